// Which parts of a value a constraint looks at.
import type { CelRule, Schema } from '../../api/schema.ts';
import { childrenOf, type Expr, type Macro } from '../../cel/ast.ts';
import { unescapeField } from '../../cel/field-names.ts';
import { parsedRule } from '../../cel/rule.ts';
import { celType } from '../../proof/alike.ts';
import type { SchemaClaim, Step } from '../../proof/claim.ts';
import { schemaAt } from '../../proof/implicit-schema.ts';

/** A part of a value, and how much of it matters: that it is there, its own value or size, or all that is in it. */
export type Reading = { steps: Step[]; of: 'presence' | 'value' | 'contents' };

const here = (of: Reading['of']): Reading => ({ steps: [], of });

export function under(steps: Step[], readings: Reading[]): Reading[] {
  return readings.map((reading) => ({ ...reading, steps: [...steps, ...reading.steps] }));
}

export function claimReadings(claim: SchemaClaim, node: Schema): Reading[] {
  if ('meets' in claim) return keywordReadings(claim.meets, node);
  if ('passes' in claim) return ruleReadings(claim.passes, node);
  if (!('uniqueBy' in claim)) return [here('value')];
  const keys = claim.uniqueBy.map((field): Reading => ({ steps: [{ field }], of: 'contents' }));
  return under(['items'], keys.length > 0 ? keys : [here('contents')]);
}

/** What these keywords read at `node`. They may be the branch of a combinator, which reaches into fields and items. */
export function keywordReadings(keywords: Schema, node: Schema | undefined): Reading[] {
  const { required = [], properties = {}, items, allOf = [], anyOf = [], oneOf = [], not, ...own } = keywords;
  const counts = own.minProperties !== undefined || own.maxProperties !== undefined;
  const present = [...required, ...(counts ? Object.keys(node?.properties ?? {}) : [])];
  const inside = (step: Step, branch: Schema): Reading[] =>
    under([step], keywordReadings(branch, node && schemaAt(node, step)));
  return [
    ...(Object.keys(own).length > 0 ? [here(own.enum ? 'contents' : 'value')] : []),
    ...present.map((field): Reading => ({ steps: [{ field }], of: 'presence' })),
    ...Object.entries(properties).flatMap(([field, branch]) => inside({ field }, branch)),
    ...(items ? inside('items', items) : []),
    ...[...allOf, ...anyOf, ...oneOf, ...(not ? [not] : [])].flatMap((branch) => keywordReadings(branch, node)),
  ];
}

/** A part of the value that an expression stands for. It has no schema if the value cannot have it. */
type Part = { steps: Step[]; schema: Schema | undefined };
type Variables = ReadonlyMap<string, Part | undefined>;

export function ruleReadings(rule: CelRule, node: Schema): Reading[] {
  const parsed = parsedRule(rule);
  if ('problem' in parsed) return [here('contents')];
  const self = { steps: [], schema: node };
  return exprReadings(parsed.expr, new Map(Object.entries({ self, oldSelf: self })));
}

function exprReadings(expr: Expr, variables: Variables, of: Reading['of'] = 'contents'): Reading[] {
  if (expr.kind === 'macro') return macroReadings(expr, variables);
  const part = partOf(expr, variables);
  if (part) return [{ steps: part.steps, of: expr.kind === 'has' ? 'presence' : of }, ...inIndexes(expr, variables)];
  const counts = expr.kind === 'call' && expr.name === 'size';
  return childrenOf(expr).flatMap((child) => exprReadings(child, variables, counts ? 'value' : 'contents'));
}

/** What is read between the brackets of `a[b].c[d]`. */
function inIndexes(expr: Expr, variables: Variables): Reading[] {
  if (expr.kind === 'index') return [...exprReadings(expr.index, variables), ...inIndexes(expr.target, variables)];
  return expr.kind === 'select' || expr.kind === 'has' ? inIndexes(expr.target, variables) : [];
}

function macroReadings({ name, target, variables: names, args }: Macro, variables: Variables): Reading[] {
  const holder = partOf(target, variables);
  const isList = holder?.schema?.type === 'array';
  // The one variable of a macro on a map is a key, and the first of two is a key or an index.
  const member = holder && (isList || names.length > 1) ? descend(holder, isList ? 'items' : 'values') : undefined;
  const bound = names.map((variable, at) => [variable, at === names.length - 1 ? member : undefined] as const);
  const inner = args.flatMap((arg) => exprReadings(arg, new Map([...variables, ...bound])));
  // `all` asks nothing of a list but what it asks of each item. The other macros count the items, or pass them on.
  return name === 'all' && isList ? inner : [...exprReadings(target, variables), ...inner];
}

function partOf(expr: Expr, variables: Variables): Part | undefined {
  if (expr.kind === 'ident') return variables.get(expr.name);
  if (expr.kind !== 'select' && expr.kind !== 'has' && expr.kind !== 'index') return undefined;
  const holder = partOf(expr.target, variables);
  if (!holder) return undefined;
  const type = holder.schema && celType(holder.schema);
  if (expr.kind === 'index') return descend(holder, type === 'array' ? 'items' : 'values');
  return descend(holder, type === 'map' ? 'values' : { field: unescapeField(expr.field) });
}

function descend({ steps, schema }: Part, step: Step): Part {
  return { steps: [...steps, step], schema: schema && schemaAt(schema, step) };
}
