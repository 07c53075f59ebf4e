import { versionWith, widgetCrd } from '../../harness/widgets.ts';

const object = (properties, required?) => ({ type: 'object', properties, required });
const fields = (type, ...names) => Object.fromEntries(names.map((name) => [name, { type }]));
const OUTCOMES = ['pass', 'fail', 'warn', 'error', 'skip'];

const result = object(
  {
    ...fields('string', 'source', 'policy', 'rule', 'category', 'message'),
    scored: { type: 'boolean' },
    result: { type: 'string', enum: OUTCOMES },
    severity: { type: 'string', enum: ['critical', 'high', 'medium', 'low', 'info'] },
    timestamp: object(fields('integer', 'seconds', 'nanos'), ['seconds', 'nanos']),
    properties: { type: 'object', additionalProperties: { type: 'string' } },
    resources: { type: 'array', items: object(fields('string', 'apiVersion', 'kind', 'name', 'uid')) },
  },
  ['policy'],
);

const root = object({ summary: object(fields('integer', ...OUTCOMES)), results: { type: 'array', items: result } });

/** The fields of `wgpolicyk8s.io/v1alpha2` that a report may use, with that API's constraints. An apply refuses any other. */
export const POLICY_REPORT_CRD = widgetCrd(
  {},
  {
    group: 'wgpolicyk8s.io',
    metadata: { name: 'clusterpolicyreports.wgpolicyk8s.io' },
    scope: 'Cluster',
    names: { plural: 'clusterpolicyreports', kind: 'ClusterPolicyReport' },
    versions: [versionWith('v1alpha2', {}, { schema: { openAPIV3Schema: root } })],
  },
);
