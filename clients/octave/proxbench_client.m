function problem = proxbench_client()
% PROXBENCH_CLIENT  Puts a solver written in Octave or MATLAB into a proxbench table.
%
%   problem = proxbench_client() receives the problem min f(Ax) + g(x). Call it once,
%   before anything is printed. proxbench does every product, and counts it.
%
%   problem.A(x), problem.At(y)   A*x and A'*y
%   problem.report(x, mu)         hands over the iterate that a step gave, and returns
%                                 whether to go on; mu may be left out
%   problem.b                     the right-hand side of `squares` and `huber`, else empty
%   problem.x0, .rho, .mu0        the start, the penalty's weight, the first step length
%   problem.info                  everything that proxbench said, such as `loss`
%   problem.loss(z), problem.loss_gradient(z)   f and its gradient at z = A*x
%   problem.penalty(x), problem.prox(x, mu)     g and its prox
%   problem.lipschitz()           the Lipschitz constant of the gradient in x

pipe.input = fopen('/dev/stdin', 'r', 'ieee-le');
pipe.output = fopen('/dev/stdout', 'w', 'ieee-le');
if exist('OCTAVE_VERSION', 'builtin')
    % Whatever is printed goes to standard error, where it cannot break the protocol.
    dup2(stderr, stdout);
end
if ~strcmp(fread(pipe.input, [1, 4], 'uint8=>char'), 'PXB1')
    error('Run this by: proxbench bench INSTANCE --external ''NAME=COMMAND''');
end
info = jsondecode(fread(pipe.input, [1, receive(pipe, 1)], 'uint8=>char'));
m = info.rows;
n = info.cols;

problem = struct('info', info, 'rows', m, 'cols', n, 'rho', info.rho, 'mu0', info.mu0);
problem.x0 = receive(pipe, n);
problem.b = receive(pipe, info.b_length);
problem.A = @(x) ask(pipe, 'APPL', [], x, n, m);
problem.At = @(y) ask(pipe, 'ADJT', [], y, m, n);
problem.loss = @(z) ask(pipe, 'LOSS', [], z, m, 1);
problem.loss_gradient = @(z) ask(pipe, 'GRAD', [], z, m, m);
problem.penalty = @(x) ask(pipe, 'PNLT', [], x, n, 1);
problem.prox = @(x, mu) ask(pipe, 'PROX', mu, x, n, n);
problem.lipschitz = @() ask(pipe, 'LIPS', [], [], 0, 1);
problem.report = @(varargin) report(pipe, n, varargin{:});
ask(pipe, 'PXB1', [], [], 0, 0);
end

function go_on = report(pipe, n, x, mu)
if nargin < 4
    mu = NaN;
end
go_on = ask(pipe, 'ITER', mu, x, n, 1) ~= 0;
end

function answer = ask(pipe, tag, mu, vector, count, answer_count)
if numel(vector) ~= count || ~isreal(vector)
    error('%s takes %d real numbers', tag, count);
end
fwrite(pipe.output, tag, 'uint8');
fwrite(pipe.output, [mu; double(full(vector(:)))], 'double');
if exist('OCTAVE_VERSION', 'builtin')
    % MATLAB has no fflush, and needs none.
    fflush(pipe.output);
end
answer = receive(pipe, answer_count);
end

function numbers = receive(pipe, count)
numbers = zeros(0, 1);
if count > 0
    numbers = fread(pipe.input, count, 'double');
end
if numel(numbers) < count
    error('proxbench has closed the pipe');
end
end
