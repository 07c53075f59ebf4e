// A consumer leaves out the fields that it does not use, unless the old CRD gives it no way to. This matters to a
// constraint that reads several fields, such as a CEL rule or `required`.
import { getOwn, jsonEqual } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { admitValue } from '../../model/admit.ts';
import type { SchemaClaim, SchemaLocation, Step } from '../../proof/claim.ts';
import { isAlwaysWritten, schemaAt } from '../../proof/implicit-schema.ts';
import type { QuickProver } from '../../proof/prover.ts';
import { routeTo } from '../../proof/refute.ts';
import { IMPOSSIBLE, isUnused } from './common-schema.ts';
import { claimReadings, keywordReadings, ruleReadings, under, type Reading } from './readings.ts';

/**
 * The root schema of the consumer's objects, as far as this claim can tell them from others. Undefined if the claim is
 * only about fields that it does not use, and some way of filling those in meets it.
 */
export function schemaAsWritten(location: SchemaLocation, claim: SchemaClaim, proves: QuickProver): Schema | undefined {
  const { root, steps } = routeTo(location);
  const read = under(steps, claimReadings(claim, location.before));
  // A constraint that replaces another also concerns the fields that it no longer names.
  const replaced = under(steps, conditionReadings(location.before, location.after));
  const used = read.filter((reading) => ownerOf(root.before, reading) === 'consumer' && !isGuard(reading, read));
  const isProved = (before: Schema, at: Step[], what: SchemaClaim): boolean => proves({ ...root, before }, at, what);

  let schema = [...read, ...replaced].reduce(leavingOut, root.before);
  const needed = schema === root.before ? [] : [steps, ...used.map((reading) => reading.steps)];
  if (needed.some((at) => isProved(schema, at, IMPOSSIBLE))) {
    // The old CRD's own conditions demand some of those fields, so the ones that they name stay open.
    const named = conditionsUpFrom(location);
    schema = read.filter((reading) => !named.some((other) => leadsTo(reading, other))).reduce(leavingOut, root.before);
  }
  const concernsOthers = used.length === 0 && read.some((reading) => ownerOf(schema, reading) === 'others');
  return concernsOthers && !isProved(schema, steps, { breaks: claim }) ? undefined : schema;
}

/** What the conditions that tie a node's fields together read, less those that the node still has `after`. */
function conditionReadings(node: Schema, after: Schema = {}): Reading[] {
  const keywords = (['allOf', 'anyOf', 'oneOf', 'not', 'minProperties'] as const).filter(
    (keyword) => node[keyword] !== undefined && !jsonEqual(node[keyword], after[keyword]),
  );
  const kept = new Set(after['x-kubernetes-validations']?.map(({ rule }) => rule));
  return [
    ...keywords.flatMap((keyword) => keywordReadings({ [keyword]: node[keyword] }, node)),
    ...(node['x-kubernetes-validations'] ?? []).flatMap((rule) =>
      kept.has(rule.rule) ? [] : ruleReadings(rule, node),
    ),
  ];
}

function conditionsUpFrom(location: SchemaLocation): Reading[] {
  const own = under(routeTo(location).steps, conditionReadings(location.before));
  return location.from ? [...own, ...conditionsUpFrom(location.from.parent)] : own;
}

function leadsTo({ steps }: Reading, other: Reading): boolean {
  return steps.length <= other.steps.length && steps.every((step, index) => jsonEqual(step, other.steps[index]));
}

/** In `!has(self.a) || self.a.b > 0`, the test for `a` is there only for the sake of `b`. */
function isGuard(reading: Reading, all: Reading[]): boolean {
  return (
    reading.of === 'presence' &&
    all.some((other) => other.steps.length > reading.steps.length && leadsTo(reading, other))
  );
}

const LEFT_OUT = Symbol('left out');

/** Who decides what a part holds. It is `nobody` if it is left out, or if the old CRD does not have it. */
function ownerOf(root: Schema, { steps }: Reading): 'consumer' | 'others' | 'nobody' {
  let node: Schema | undefined = root;
  for (const step of steps) {
    node = schemaAt(node, step);
    if (!node || LEFT_OUT in node) return 'nobody';
    if (isUnused(node)) return 'others';
  }
  return 'consumer';
}

/** The schema without the unused, optional fields that a reading reaches. It is the same object if there are none. */
function leavingOut(node: Schema, { steps, of }: Reading): Schema {
  const [step, ...rest] = steps;
  if (step === undefined) {
    const fields = of === 'contents' ? Object.keys(node.properties ?? {}).map((field) => ({ field })) : [];
    const inside: Step[] = of === 'contents' ? [...fields, 'items', 'values'] : [];
    return inside.reduce((schema, each) => leavingOut(schema, { steps: [each], of }), node);
  }
  if (typeof step === 'string') {
    const keyword = step === 'items' ? 'items' : 'additionalProperties';
    const member = node[keyword];
    const next = typeof member === 'object' ? leavingOut(member, { steps: rest, of }) : member;
    return next === member ? node : { ...node, [keyword]: next };
  }
  const child = getOwn(node.properties, step.field);
  if (!child || LEFT_OUT in child || (isUnused(child) && isAlwaysWritten(node, step.field))) return node;
  const next = isUnused(child) ? leftOut(child) : leavingOut(child, { steps: rest, of });
  return next === child ? node : { ...node, properties: { ...node.properties, [step.field]: next } };
}

/** A field that nobody writes has its default, or no value. It stays declared for the CEL rules that name it. */
function leftOut(field: Schema): Schema {
  const only = field.default === undefined ? { not: {} } : { enum: [admitValue(field, field.default).stored] };
  const copy = { ...field, ...only, nullable: undefined, [LEFT_OUT]: true };
  return copy;
}
