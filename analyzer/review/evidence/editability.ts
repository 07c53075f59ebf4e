import { getOwn, isObject } from '../../../base/json.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import type { Problem } from '../../model/admit.ts';

type SchemaAtPath = { path: SchemaPath; schema: Schema };

/**
 * What can still be done with a stored object that has this problem. The API server overlooks a failure while the
 * value that the constraint sits on is unchanged. It can follow a value into a list only if that is a map list.
 */
export function describeEditability(root: Schema, problem: Problem): string {
  if (problem.keyword === 'type') return 'server-side apply would fail until fixed';
  const nodes = nodesDownTo(root, problem.path);
  const holders = problem.keyword === 'required' ? nodes.filter(({ path }) => path !== problem.path) : nodes;
  const opaqueList = holders.find(
    ({ schema }) => schema.type === 'array' && schema['x-kubernetes-list-type'] !== 'map',
  );
  const frozen = opaqueList ?? holders.at(-1);
  const neverOverlooked = /\boldSelf\b/.test(problem.rule ?? '');
  if (!frozen || frozen.path === ROOT_PATH || neverOverlooked) return 'not editable until fixed';
  const holdsOthers = frozen.schema.type === 'object' || frozen.schema.type === 'array';
  return holdsOthers ? `nothing in ${frozen.path} is editable until fixed` : 'other fields stay editable';
}

function nodesDownTo(root: Schema, target: SchemaPath): SchemaAtPath[] {
  const nodes: SchemaAtPath[] = [];
  for (let node: SchemaAtPath | undefined = { path: ROOT_PATH, schema: root }; node;) {
    nodes.push(node);
    node = fieldToward(node, target) ?? membersOf(node).find(({ path }) => isWithin(target, path));
  }
  return nodes;
}

function fieldToward({ path, schema: { properties } }: SchemaAtPath, target: SchemaPath): SchemaAtPath | undefined {
  for (const name of namesToward(target, path)) {
    const schema = getOwn(properties, name);
    if (schema) return { path: fieldPath(path, name), schema };
  }
  return undefined;
}

function membersOf({ path, schema: { items, additionalProperties } }: SchemaAtPath): SchemaAtPath[] {
  return [
    ...(items ? [{ path: itemsPath(path), schema: items }] : []),
    ...(isObject(additionalProperties) ? [{ path: valuesPath(path), schema: additionalProperties }] : []),
  ];
}
