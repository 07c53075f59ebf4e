import type { Schema } from '../api/schema.ts';
import { unlessGivenUp, type Budget } from '../model/budget.ts';
import { compilePattern } from '../model/keywords/pattern.ts';
import { excerpt, shown } from '../rules/wording.ts';
import { ruleFaults, type RuleContext } from './cel-rules.ts';
import { checkCollection } from './collections.ts';
import { defaultChecker } from './defaults.ts';
import type { Fault, Reject } from './fault.ts';
import { checkForbiddenKeywords, suggestion, unknownKeywords, unusualNodesOf } from './keywords.ts';
import { nodesOf, type SchemaNode } from './nodes.ts';
import { checkStructure } from './structure.ts';

/** The faults of one version's schema. Rules and defaults are judged only once it is structural, as by the server. */
export function schemaFaults(root: Schema, context: RuleContext): Fault[] {
  const nodes = nodesOf(root);
  const faults: Fault[] = [];
  const checkEach = (some: SchemaNode[], check: (node: SchemaNode, reject: Reject) => void): void => {
    for (const node of some) {
      check(node, (keyword, message, ratchet) => faults.push({ node, at: keyword ? [keyword] : [], message, ratchet }));
    }
  };
  const unusual = unusualNodesOf(root);
  checkEach(unusual, ({ schema }, reject) => checkForbiddenKeywords(schema, reject));
  checkEach(nodes, (node, reject) => {
    checkStructure(node, reject);
    checkCollection(node.schema, reject);
    checkPattern(node.schema, context.budget, reject);
  });
  const isStructural = faults.every(({ ratchet }) => ratchet === 'atomic-set' || ratchet === 'list-keys');
  if (isStructural) checkEach(nodes, defaultChecker(context.budget));
  return [...unusual.flatMap(unknownKeywordFaults), ...faults, ...(isStructural ? ruleFaults(nodes, context) : [])];
}

function unknownKeywordFaults(node: SchemaNode): Fault[] {
  return (node.inMember ? [] : unknownKeywords(node.schema)).map((unknown) => ({
    node,
    at: unknown.at,
    message: `${excerpt(unknown.key)} is not a keyword: ${suggestion(unknown)}`,
    unknownKey: unknown.key,
  }));
}

function checkPattern({ pattern }: Schema, budget: Budget, reject: Reject): void {
  if (!pattern) return;
  const compiled = unlessGivenUp(undefined, () => compilePattern(pattern, budget));
  if (!compiled || !('problem' in compiled) || !compiled.invalid) return;
  reject('pattern', `the pattern ${shown(pattern)} is not RE2, and ${excerpt(compiled.problem)}`, 'structural');
}
