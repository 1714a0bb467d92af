// Pulls `size` lazy streams through recursive local functions. Prints 2550 for each.
function(size=20)
  local sumOfEvens(start) =
    local from(n) = [n, from(n + 1)];
    local map(convert, stream) = [convert(stream[0]), map(convert, stream[1])];
    local sum(count, stream) = if count == 0 then 0 else stream[0] + sum(count - 1, stream[1]);
    sum(50, map(function(n) 2 * (n - start), from(start + 1)));
  std.foldl(function(total, start) total + sumOfEvens(start), std.range(1, size), 0)
