import type { CelRule } from '../api/schema.ts';
import { compileForServer, type Compiled } from '../cel/check/compile.ts';
import { declare, type Declaration } from '../cel/check/declaration.ts';
import type { Budget } from '../model/budget.ts';
import { RULES_KEYWORD } from '../model/keywords/cel-rules.ts';
import { excerpt, shown } from '../rules/wording.ts';
import { costFaults, type Priced } from './cel-cost.ts';
import { oneOf, type Fault } from './fault.ts';
import { followFieldPath } from './field-path.ts';
import { lineageOf, pathOfNode, type SchemaNode } from './nodes.ts';

export type RuleContext = {
  /** Whether the old CRD has this expression. */
  isStored: (source: string) => boolean;
  budget: Budget;
};

const REASONS = ['FieldValueInvalid', 'FieldValueForbidden', 'FieldValueRequired', 'FieldValueDuplicate'];
const LINE_BREAK = /[\n\r]/;

/** The faults of the CEL rules of one schema, which must be structural. */
export function ruleFaults(nodes: SchemaNode[], context: RuleContext): Fault[] {
  const faults: Fault[] = [];
  const priced: Priced[] = [];
  for (const node of nodes) {
    const rules = node.schema[RULES_KEYWORD] ?? [];
    if (rules.length === 0) continue;
    const self = declarationOf(node);
    if (!self) {
      const message = 'a rule cannot read a value without a type: give it one, and also its items and what holds it';
      faults.push({ node, at: [RULES_KEYWORD], message });
      continue;
    }
    for (const [index, rule] of rules.entries()) {
      const place = (key: string): Pick<Fault, 'node' | 'at'> => ({ node, at: [RULES_KEYWORD, index, key] });
      const reject = (key: string, message: string): void => void faults.push({ ...place(key), message });
      checkSettings(rule, node, reject);
      for (const key of ['rule', 'messageExpression'] as const) {
        const source = rule[key];
        if (!source?.trim()) continue;
        const subject = `the ${key} ${shown(source)}`;
        const compiled = compileForServer(source, {
          self: self.type,
          optionalOldSelf: rule.optionalOldSelf === true,
          result: key === 'rule' ? 'bool' : 'string',
          isStored: () => context.isStored(source),
          budget: context.budget,
        });
        if (!compiled) continue;
        if ('refusal' in compiled) reject(key, `${subject} ${excerpt(compiled.refusal)}`);
        else priced.push({ ...place(key), node, subject, compiled, self, runsOnce: key !== 'rule' });
        if (key === 'rule' && 'expr' in compiled) checkOldSelf(rule, compiled, node, reject);
      }
    }
  }
  return [...faults, ...costFaults(priced, context.budget)];
}

/** Below a node that has rules, the server takes each declaration from the one above, which matters only in metadata. */
function declarationOf(node: SchemaNode): Declaration | undefined {
  const lineage = lineageOf(node);
  const ruled = lineage.slice(lineage.findIndex(({ schema }) => schema[RULES_KEYWORD]?.length));
  let declaration: Declaration | undefined;
  for (const each of ruled) {
    const inherited = each.keyword === 'properties' ? declaration?.property?.(String(each.key)) : declaration?.member;
    declaration = inherited ?? declare(each.schema, pathOfNode(each), !each.parent);
    if (!declaration) break;
  }
  return declaration;
}

function checkSettings(rule: CelRule, { schema }: SchemaNode, reject: (key: string, message: string) => void): void {
  const { message = '', reason, fieldPath } = rule;
  const subject = `the rule ${shown(rule.rule)}`;
  if (!rule.rule.trim()) return reject('rule', 'a rule is empty');
  for (const key of ['message', 'messageExpression'] as const) {
    if (rule[key]?.trim() === '') reject(key, `the ${key} of ${subject} is blank`);
  }
  if (LINE_BREAK.test(message.trim())) reject('message', `the message of ${subject} has a line break`);
  if (!message && LINE_BREAK.test(rule.rule.trim()))
    reject('rule', `${subject} has a line break, so it needs a message`);
  if (reason !== undefined && !REASONS.includes(reason))
    reject('reason', `the reason ${shown(reason)} is not ${oneOf(REASONS)}`);
  if (fieldPath && (LINE_BREAK.test(fieldPath) || !followFieldPath(fieldPath, schema))) {
    reject(
      'fieldPath',
      `the fieldPath ${shown(fieldPath)} must lead to a declared field, as .a or ['a'] does, outside any list`,
    );
  }
}

function checkOldSelf(
  rule: CelRule,
  compiled: Compiled,
  node: SchemaNode,
  reject: (key: string, message: string) => void,
): void {
  const subject = `the rule ${shown(rule.rule)}`;
  if (!compiled.usesOldSelf) {
    if (rule.optionalOldSelf !== undefined) reject('optionalOldSelf', `${subject} has optionalOldSelf, but no oldSelf`);
    return;
  }
  const isUnkeyed = ({ keyword, parent }: SchemaNode): boolean =>
    keyword === 'items' && parent?.schema['x-kubernetes-list-type'] !== 'map';
  const list = lineageOf(node).find(isUnkeyed)?.parent;
  if (!list) return;
  const advice = 'give that list x-kubernetes-list-type: map, or move the rule up to it';
  reject('rule', `${subject} reads oldSelf, but the items of ${pathOfNode(list)} have no old value: ${advice}`);
}
