// A value that is its own definition: a cycle of thunks that never finish.
local ring = { first: self.second + 1, second: $.first + 1 };

ring.first
