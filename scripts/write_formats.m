% Saves the problems of source.mat in each of Octave's formats. write_formats.py runs it.
load source.mat
save_header_format_string("# Created by Octave");
note = sprintf("text that looks like a header\n# name: A\n# type: scalar\n1");
cells = {1, "two", struct("A", 3)};
scale = 2;
handle = @(A) scale * A;
cube = ones(2, 2, 2);
nothing = zeros(0, 3);
others = {"note", "cells", "cube", "nothing"};

% File names and the options of `save` that make them.
forms = {"text.txt", {"-text"}; "text.txt.gz", {"-text", "-zip"}; "hdf5.h5", {"-hdf5"};
         "v6.mat", {"-v6"}; "v7.mat", {"-v7"}; "v4.mat", {"-v4"}};
for k = 1:rows(forms)
  [file, options] = forms{k, :};
  extras = others;
  if strcmp(file, "v4.mat"), extras = {}; end
  if any(strcmp(file, {"text.txt", "hdf5.h5"})), extras{end + 1} = "handle"; end
  b = real_b;
  A = real_A;
  save(options{:}, ["real/octave-dense-" file], extras{:}, "A", "b");
  A = sparse(real_A);
  b = sparse(real_b);
  save(options{:}, ["real/octave-sparse-" file], "A", "b");
  b = complex_b;
  A = complex_A;
  save(options{:}, ["complex/octave-dense-" file], "A", "b");
  A = sparse(complex_A);
  save(options{:}, ["complex/octave-sparse-" file], "A", "b");
  if strcmp(file, "v4.mat"), continue; end
  A = int16(real_A);
  b = single(real_b');
  save(options{:}, ["real/octave-classes-" file], "A", "b");
  problem = struct("name", "small", "inner", struct("X", real_A, "y", real_b));
  save(options{:}, ["real/octave-struct-" file], "problem");
end

table = [real_A, real_b];
save -ascii real/octave-ascii.txt table
save -ascii -double -tabs real/octave-ascii-tabs.txt table
csvwrite("real/octave-csvwrite.csv", table);
csvwrite("complex/octave-csvwrite.csv", [complex_A, complex_b]);

% One variable of each kind that Octave stores in its own way.
clear
diagonal = diag([2, 3]);
permutation = eye(3)(:, [2, 3, 1]);
range = 0:0.1:0.3;
flags = [true, false; false, false; true, true];
sparse_flags = sparse(flags);
zeros23 = sparse(2, 3);
nothing = zeros(0, 3);
tenth = single(0.1);
z = 1 - 2i;
words = sprintf("two\n# name: lines");
records = struct("a", {1, 2});
save -text cases/octave-kinds.txt
save -hdf5 cases/octave-kinds.h5
save -v7 cases/octave-kinds.mat
