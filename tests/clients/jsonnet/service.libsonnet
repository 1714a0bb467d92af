// Objects that refer to themselves through `self`, `super` and `$`, as configurations do.
{
  base(name):: {
    local service = self,
    assert self.replicas > 0 : '%s needs a replica' % name,
    name: name,
    replicas: 1,
    ports:: {},
    spec: {
      ports: [{ name: port, number: service.ports[port] } for port in std.objectFields(service.ports)],
      pods: ['%s-%d' % [service.name, index] for index in std.range(1, service.replicas)],
    },
  },
  scaled(factor):: { replicas: super.replicas * factor },
  withPort(name, number):: { ports+: { [name]: number } },
  withAll(ports):: std.foldl(function(all, name) all + $.withPort(name, ports[name]), std.objectFields(ports), {}),
}
