// Each function lists one kind of public name in a build, so that two builds can be compared.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { load } from 'js-yaml';

const read = ({ root }, path) => readFileSync(join(root, path), 'utf8');
const library = ({ root }) => import(pathToFileURL(join(root, 'analyzer/index.ts')).href);

/** The path and type of every value in some JSON, such as `.findings[].rule: string`. */
export function fieldsOf(value, path = ''): string[] {
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  const members = typeof value === 'object' ? Object.entries(value ?? {}) : [];
  return [`${path}: ${typeof value}`, ...members.flatMap(([key, member]) => fieldsOf(member, `${path}.${key}`))];
}

/** The path of every field that a schema declares, alone and with each of its types and allowed values. */
function declaredBy(schema, path = '', definitions = schema): string[] {
  if (typeof schema !== 'object') return [];
  const { $ref, type = [], enum: values = [], properties = {}, items, additionalProperties } = schema;
  const target = $ref
    ?.split('/')
    .slice(1)
    .reduce((parent, key) => parent[key], definitions);
  const below = [
    ...Object.entries(properties).map(([key, property]) => [property, `${path}.${key}`]),
    [items, `${path}[]`],
    [additionalProperties, `${path}.*`],
    [target, path],
  ];
  const own = [path, ...[type, values].flat().map((each) => `${path}: ${each}`)];
  return [...own, ...below.flatMap(([child, at]) => declaredBy(child, at, definitions))];
}

/** The entries of a help page: its commands, or its flags with the choices and the default of each. */
function flagsIn(help: string): string[] {
  const entries = help.replaceAll(/\n {6,}/g, ' ').matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)(?: ([<[])\S+)?(.*)/gm);
  return [...entries].flatMap(([, short, long, takes, text]) => {
    const choices = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(text)?.[1].match(/"[^"]*"/g) ?? [];
    const fallback = /default: ([^\s)]+)\)/.exec(text)?.[1];
    const facts = [
      short,
      takes && `${takes === '<' ? 'needs' : 'takes'} a value`,
      fallback && `defaults to ${fallback}`,
    ];
    return [long, ...[...facts, ...choices].filter(Boolean).map((fact) => `${long} ${fact}`)];
  });
}

export async function commandsAndFlags(product): Promise<string[]> {
  const help = async (...args) => (await product.command(0, ...args, '--help')).stdout;
  const overview = await help();
  const names = flagsIn(overview);
  for (const command of overview.split('Commands:')[1].match(/(?<=^ {2})(?!help)[a-z-]+/gm))
    names.push(command, ...flagsIn(await help(command)).map((flag) => `${command} ${flag}`));
  return names;
}

export async function libraryExports(product): Promise<string[]> {
  const values = Object.entries(await library(product)).map(([name, value]) => `${typeof value} ${name}`);
  // Types leave no trace at run time.
  const lists = read(product, 'analyzer/index.ts').matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  return [...values, ...[...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(?:,|$))/g))];
}

export async function ruleIds(product): Promise<string[]> {
  const { RULES, REVIEW_RULES } = await library(product);
  return [...RULES, ...REVIEW_RULES].map(({ id }) => id);
}

export function entryPoints(product): string[] {
  const { bin, exports } = JSON.parse(read(product, 'package.json'));
  return [...Object.entries(bin).map((pair) => pair.join(' is ')), ...fieldsOf(exports)];
}

export function chartValues(product): string[] {
  return declaredBy(JSON.parse(read(product, 'deploy/charts/crd-guard/values.schema.json')));
}

export function bootstrapFields(product): string[] {
  const { versions } = load(read(product, 'deploy/crds/bootstraps.yaml')).spec;
  return versions.flatMap(({ name, schema }) => declaredBy(schema.openAPIV3Schema, name));
}

export function actionNames(product): string[] {
  const action = load(read(product, 'action.yml'));
  return ['inputs', 'outputs'].flatMap((kind) => Object.keys(action[kind]).map((name) => `${kind}.${name}`));
}
