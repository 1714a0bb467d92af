// An error unwinds through objects that are half evaluated.
local service = import 'service.libsonnet';

{ [name]: service.base(name) + service.scaled(std.length(name) - 1) for name in ['up', 'x'] }
