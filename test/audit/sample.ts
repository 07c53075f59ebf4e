export const finding = (more = {}) => ({
  rule: 'object-invalid',
  severity: 'dangerous',
  crd: 'widgets.example.com',
  version: 'v1',
  path: '.spec.size',
  message: 'the schema rejects 1 object (shop/red): .spec.size must be at most 10',
  fix: 'Correct it',
  affected: { count: 1, names: ['shop/red'] },
  ...more,
});

export const audit = (findings, more = {}) => ({
  findings,
  unchecked: [],
  notes: [],
  crds: ['widgets', 'gadgets', 'gizmos'].map((plural) => ({ name: `${plural}.example.com`, uid: `uid-of-${plural}` })),
  objects: 1,
  guard: 'probed',
  ...more,
});
