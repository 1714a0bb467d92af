// Configures `size` services through layers of inheritance. Prints 14 for each.
local service = import 'service.libsonnet';

function(size=200)
  local configure(number) =
    service.base('service-' + number)
    + service.scaled(2)
    + service.withPort('http', 80)
    + service.withPort('metrics', 9000)
    + service.scaled(3);
  local weigh(config) =
    config.replicas + std.length(config.spec.ports) + std.length(config.spec.pods);
  std.foldl(function(sum, number) sum + weigh(configure(number)), std.range(1, size), 0)
