// Whole documents, through each kind of import and several output formats.
local service = import 'service.libsonnet';

local services = {
  [name]: service.base(name) + service.withAll({ http: 80, admin: 8000 + std.length(name) })
  for name in ['gateway', 'ledger', 'søk']
} + { ledger+: service.scaled(3) };

{
  services: services,
  yaml: std.manifestYamlDoc($.services.ledger),
  toml: std.manifestTomlEx($.services.gateway, '  '),
  patched: std.mergePatch($.services.gateway, { spec: { pods: null } }),
  reparsed: std.parseJson(std.manifestJsonMinified($.services)) == $.services,
  hidden: std.objectFieldsAll(std.objectRemoveKey($.services.ledger, 'name')),
  ports: std.set([port.number for one in std.objectValues(services) for port in one.spec.ports]),
  busiest: std.sort(std.objectValues(services), function(one) -one.replicas)[0].spec.pods[::2],
  library: {
    lines: std.length(std.split(importstr 'service.libsonnet', '\n')),
    base64: std.base64((importbin 'service.libsonnet')[:12]),
  },
}
