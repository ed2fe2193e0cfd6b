% FISTA with backtracking on the Lasso. Put your own method in its place.
addpath(fileparts(mfilename('fullpath')));
problem = proxbench_client();
assert(strcmp(problem.info.loss, 'squares') && strcmp(problem.info.penalty, 'l1'));
b = problem.b; rho = problem.rho; mu = problem.mu0;

x = problem.x0; Ax = zeros(size(b));
if any(x), Ax = problem.A(x); end
y = x; Ay = Ax; t = 1;
while true
    gradient = problem.At(Ay - b);
    while true
        v = y - mu * gradient;
        p = sign(v) .* max(abs(v) - mu * rho, 0);
        Ap = problem.A(p);
        round_off = 2e-15 * norm(y);
        if sqrt(mu) * norm(Ap - Ay) <= norm(p - y) + round_off, break; end
        mu = mu / 2;
    end
    if ~problem.report(p, mu), break; end
    t_next = (1 + sqrt(1 + 4 * t^2)) / 2;
    weight = (t - 1) / t_next;
    y = p + weight * (p - x); Ay = Ap + weight * (Ap - Ax);
    x = p; Ax = Ap; t = t_next;
end
