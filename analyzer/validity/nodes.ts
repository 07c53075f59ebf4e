import { getOwn, isObject } from '../../base/json.ts';
import type { CrdSpec } from '../api/crd.ts';
import { fieldPath, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../api/path.ts';
import type { Schema } from '../api/schema.ts';
import { memoizeByNode } from '../model/memo.ts';

export const JUNCTORS = ['allOf', 'anyOf', 'oneOf'] as const;

/** A node of a version's schema, and how its parent holds it. */
export type SchemaNode = {
  schema: Schema;
  parent?: SchemaNode;
  keyword?: 'properties' | 'items' | 'additionalProperties' | 'not' | (typeof JUNCTORS)[number];
  /** The name of a property, or the index of a branch. */
  key?: string | number;
  /** The nearest `allOf`, `anyOf`, `oneOf` or `not` that it is under. */
  junctor?: string;
  /** Whether it is under `items` or `additionalProperties`, where the server reads keywords less strictly. */
  inMember: boolean;
};

/** Every node, each before those below it. */
export const nodesOf = memoizeByNode((root: Schema): SchemaNode[] => nodesBeyond(root));

/**
 * The same, less each field that is the very object that `known` has at its path, and all below it. What is found of such
 * a field does not depend on the nodes above it, but for `metadata`, which is always listed.
 */
export function nodesBeyond(root: Schema, known?: Schema): SchemaNode[] {
  const nodes: SchemaNode[] = [];
  const visit = (
    schema: Schema,
    old?: Schema,
    parent?: SchemaNode,
    keyword?: SchemaNode['keyword'],
    key?: string | number,
  ): void => {
    const isMember = keyword === 'items' || keyword === 'additionalProperties';
    const junctor = isMember || keyword === 'properties' ? parent?.junctor : keyword;
    const node = { schema, parent, keyword, key, junctor, inMember: isMember || parent?.inMember === true };
    nodes.push(node);
    const { properties, items, additionalProperties: values, not } = schema;
    for (const name in properties) {
      const field = properties[name] ?? {};
      const oldField = old && getOwn(old.properties, name);
      if (field !== oldField || name === 'metadata') visit(field, oldField, node, 'properties', name);
    }
    if (items) visit(items, old?.items, node, 'items');
    if (isObject(values)) visit(values, undefined, node, 'additionalProperties');
    if (not) visit(not, undefined, node, 'not');
    if (!(schema.allOf ?? schema.anyOf ?? schema.oneOf)) return;
    for (const each of JUNCTORS) schema[each]?.forEach((branch, index) => visit(branch, undefined, node, each, index));
  };
  visit(root, known);
  return nodes;
}

/** What `find` gives for the schema of each version. */
export function inEachVersion<T>(
  { versions }: CrdSpec,
  find: (root: Schema, version: string) => T[],
): (T & { version: string })[] {
  return versions.flatMap(({ name: version, schema: { openAPIV3Schema: root } = {} }) =>
    root ? find(root, version).map((found) => ({ ...found, version })) : [],
  );
}

/** A copy of a node, with `change` applied to each node right below it. */
export function mapChildren(schema: Schema, change: (child: Schema, keyword: SchemaNode['keyword']) => Schema): Schema {
  const copy = { ...schema };
  const { properties, items, additionalProperties: values, not } = schema;
  const changed = Object.entries(properties ?? {}).map(([name, child]) => [name, change(child, 'properties')] as const);
  if (properties) copy.properties = Object.fromEntries(changed);
  if (items) copy.items = change(items, 'items');
  if (isObject(values)) copy.additionalProperties = change(values, 'additionalProperties');
  if (not) copy.not = change(not, 'not');
  for (const each of JUNCTORS) if (schema[each]) copy[each] = schema[each].map((branch) => change(branch, each));
  return copy;
}

/** The node and those above it, from the root down. */
export function lineageOf(node: SchemaNode): SchemaNode[] {
  const lineage = [];
  for (let each: SchemaNode | undefined = node; each; each = each.parent) lineage.push(each);
  return lineage.reverse();
}

/** The path of the values that the node is about. A branch has that of its parent. */
export function pathOfNode(node: SchemaNode): SchemaPath {
  return lineageOf(node).reduce((path, { keyword, key }) => {
    if (keyword === 'properties') return fieldPath(path, String(key));
    return keyword === 'items' ? itemsPath(path) : keyword === 'additionalProperties' ? valuesPath(path) : path;
  }, ROOT_PATH);
}

/** The keys that lead from the root to the node in the manifest. */
export function keysToNode(node: SchemaNode): (string | number)[] {
  return lineageOf(node).flatMap(({ keyword, key }) => [keyword ?? [], key ?? []].flat());
}

/** Whether its values are whole objects, with an `apiVersion`, a `kind` and `metadata`. */
export function isResource({ parent, schema }: SchemaNode): boolean {
  return !parent || schema['x-kubernetes-embedded-resource'] === true;
}
