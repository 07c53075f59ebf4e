import { describeSize } from '../../base/bytes.ts';
import { jsonEqual, stringifyJson } from '../../base/json.ts';
import { findVersion, type Crd } from '../api/crd.ts';
import type { Schema } from '../api/schema.ts';
import { MAX_REQUEST_BYTES } from '../cel/check/declaration.ts';
import { Budget } from '../model/budget.ts';
import { conversionFaults } from './conversion.ts';
import { withoutDroppedKeywords } from './dropped-keywords.ts';
import type { Fault } from './fault.ts';
import { unknownFields } from './keywords.ts';
import { metadataFaults, nameFaults } from './names.ts';
import { nodesOf, type SchemaNode } from './nodes.ts';
import { schemaFaults } from './schema.ts';
import { allShare, versionFaults } from './versions.ts';

/** The work limit for the patterns, defaults and rules of one CRD. What is left after it is taken to be valid. */
export const MAX_VALIDITY_STEPS = 30_000_000;

const ROUGH_NODE_BYTES = 50;

/** Why the API server would refuse this CRD, as a new one or as an update of `old`. Where we cannot tell, it is taken. */
export function faultsOf(given: Crd, old?: Crd): Fault[] {
  // The server compares schemas, with each other and with the old ones, after it has dropped what it does not know.
  const [crd, before] = [withoutDroppedKeywords(given), old && withoutDroppedKeywords(old)];
  const faults = allFaults(crd, before);
  if (!before || faults.length === 0) return faults;
  const oldFaults = faults.some(({ ratchet, unknownKey }) => ratchet ?? unknownKey) ? allFaults(before, before) : [];
  const ratchets = new Set(oldFaults.map(({ ratchet }) => ratchet));
  if (!mayStayNonStructural(crd)) ratchets.delete('structural');
  // A client that validates loosely has such a key dropped. If the old file holds it too, that is how this CRD is applied.
  const tolerated = new Set(oldFaults.map(({ unknownKey }) => unknownKey));
  return faults.filter(({ ratchet, unknownKey, ofOneEstimate, version = '' }) => {
    if (ofOneEstimate) return !keepsSchema(version, before, crd);
    return !(ratchet && ratchets.has(ratchet)) && !(unknownKey !== undefined && tolerated.has(unknownKey));
  });
}

function allFaults(crd: Crd, before?: Crd): Fault[] {
  return [
    ...sizeFaults(crd),
    ...unknownFields(crd),
    ...nameFaults(crd),
    ...metadataFaults(crd, before),
    ...pruningFaults(crd),
    ...versionFaults(crd, before),
    ...conversionFaults(crd, before),
    ...faultsInSchemas(crd, before),
  ];
}

function rootsOf({ spec }: Crd): Schema[] {
  return spec.versions.flatMap(({ schema }) => schema?.openAPIV3Schema ?? []);
}

function hasNode(crd: Crd, test: (schema: Schema) => boolean): boolean {
  return rootsOf(crd).some((root) => nodesOf(root).some(({ schema }) => test(schema)));
}

/** Versions often repeat one schema, which is then judged once. */
function faultsInSchemas(crd: Crd, before?: Crd): Fault[] {
  const isStored = (source: string): boolean =>
    before !== undefined &&
    hasNode(before, (schema) =>
      (schema['x-kubernetes-validations'] ?? []).some(
        (rule) => rule.rule === source || rule.messageExpression === source,
      ),
    );
  const context = { isStored, budget: new Budget(MAX_VALIDITY_STEPS) };
  let last: { root: Schema; faults: Fault[] } | undefined;
  return crd.spec.versions.flatMap(({ name, schema: { openAPIV3Schema: root } = {} }) => {
    if (!root) return [];
    if (!last || !jsonEqual(last.root, root)) last = { root, faults: schemaFaults(root, context) };
    return last.faults.map((fault) => ({ ...fault, version: name }));
  });
}

function sizeFaults(crd: Crd): Fault[] {
  // Fields, descriptions and enums make a CRD large. One that is far from the limit by those is not serialized to be sure.
  const weigh = (sum: number, { schema }: SchemaNode): number =>
    sum + ROUGH_NODE_BYTES * (1 + (schema.enum?.length ?? 0)) + (schema.description?.length ?? 0);
  const rough = rootsOf(crd).reduce((sum, root) => nodesOf(root).reduce(weigh, sum), 0);
  if (rough * 3 <= MAX_REQUEST_BYTES || Buffer.byteLength(stringifyJson(crd.spec)) <= MAX_REQUEST_BYTES) return [];
  return [
    {
      message: `it is larger than the ${describeSize(MAX_REQUEST_BYTES)} that a request may be: drop descriptions or versions`,
    },
  ];
}

function pruningFaults(crd: Crd): Fault[] {
  if (!crd.spec.preserveUnknownFields) return [];
  const at = ['spec', 'preserveUnknownFields'];
  const message =
    'spec.preserveUnknownFields cannot be turned on: use x-kubernetes-preserve-unknown-fields in the schema';
  const hasDefaults = hasNode(crd, (schema) => schema.default !== undefined);
  return [
    { at, message, ratchet: 'preserve-unknown' },
    ...(hasDefaults
      ? [{ at, message: 'a schema can have defaults only once spec.preserveUnknownFields is false' }]
      : []),
  ];
}

/** Only a legacy CRD that prunes nothing, and uses none of Kubernetes' own keywords, may. */
function mayStayNonStructural(crd: Crd): boolean {
  const needsStructure = (key: string): boolean => key.startsWith('x-kubernetes-') && key !== 'x-kubernetes-map-type';
  return crd.spec.preserveUnknownFields === true && !hasNode(crd, (schema) => Object.keys(schema).some(needsStructure));
}

/** Where all versions share one schema, the server asks this of the first alone. */
function keepsSchema(name: string, before: Crd, after: Crd): boolean {
  const asked = allShare(after.spec, 'schema') ? after.spec.versions[0] : findVersion(after, name);
  return asked !== undefined && jsonEqual(asked.schema, findVersion(before, asked.name)?.schema);
}
