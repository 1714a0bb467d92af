// Builds and walks `size` binary trees of objects. Prints 2047 for each.
function(size=2)
  local tree(depth) = {
    children: if depth == 0 then [] else [tree(depth - 1), tree(depth - 1)],
    nodes: std.foldl(function(sum, child) sum + child.nodes, self.children, 1),
  };
  std.foldl(function(sum, _) sum + tree(10).nodes, std.range(1, size), 0)
