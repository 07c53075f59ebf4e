import { CRD_API_VERSION, CRD_KIND, type Crd } from '../analyzer/api/crd.ts';
import type { Schema } from '../analyzer/api/schema.ts';
import { noWitnesses } from '../analyzer/review/given-witnesses.ts';
import { DEFAULT_POLICY } from '../analyzer/review/policy.ts';
import { review } from '../analyzer/review/review.ts';
import { ADMISSION_OPTIONS } from './decision.ts';
import { parseRequest, REVIEW_TYPE } from './request.ts';
import { respond } from './response.ts';

/**
 * The analyzer loads its pattern libraries, and V8 compiles its functions, on first use. A server has that done before
 * it is ready, so that no deploy waits for it.
 */
export async function warmUp(): Promise<void> {
  const update = { uid: 'sample', operation: 'UPDATE', oldObject: sample(9), object: sample(5) };
  const request = parseRequest(Buffer.from(JSON.stringify({ ...REVIEW_TYPE, request: update })));
  const verdict = await review(request, noWitnesses('this is a sample'), DEFAULT_POLICY, ADMISSION_OPTIONS);
  respond(request, { kind: 'verdict', verdict, outOfTime: false });
}

/** A lower `limit` changes one thing of each kind. */
function sample(limit: number): Crd {
  const properties: Schema['properties'] = {
    name: { type: 'string', pattern: `^[a-z]{1,${limit}}$`, description: `Up to ${limit} letters.` },
    size: { type: 'integer', format: 'int32', maximum: limit },
    mode: { type: 'string', enum: ['on', `level${limit}`], default: 'on' },
    [`option${limit}`]: { type: 'object', additionalProperties: { type: 'string' } },
  };
  const rules = [
    `self.all(item, !has(item.size) || item.size < ${limit})`,
    `self.exists(item, item.mode == 'on') ? self.filter(item, item.name.startsWith('a')).size() != ${limit} : true`,
  ];
  const spec: Schema = {
    type: 'array',
    items: { type: 'object', required: ['name'], properties },
    maxItems: limit,
    'x-kubernetes-validations': rules.map((rule) => ({ rule })),
  };
  const schema = { openAPIV3Schema: { type: 'object', properties: { spec } } };
  return {
    apiVersion: CRD_API_VERSION,
    kind: CRD_KIND,
    metadata: { name: 'samples.crd-guard.dev' },
    spec: {
      group: 'crd-guard.dev',
      scope: 'Cluster',
      names: { plural: 'samples', kind: 'Sample' },
      versions: [{ name: 'v1', served: true, storage: true, schema }],
    },
  };
}
