import { Ajv, type ErrorObject } from 'ajv';
import { oneLine } from '../../base/text.ts';
import { InputError } from '../api/errors.ts';
import { MODES } from '../api/verdict.ts';
import { lineOf } from '../manifest/locate.ts';
import { readYaml } from '../manifest/read.ts';
import { RULES } from '../rules/catalog.ts';
import { DEFAULT_POLICY, type Policy } from './policy.ts';
import { REVIEW_RULES } from './rules.ts';

const closedObject = (properties: object, required: string[] = []): object => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});

const MODE = { enum: MODES };

const RULE_SETTINGS = {
  type: 'object',
  nullable: true,
  propertyNames: { enum: [...RULES, ...REVIEW_RULES].map(({ id }) => id) },
  additionalProperties: closedObject({ severity: { enum: ['safe', 'warning', 'dangerous'] } }, ['severity']),
};

const CRD_OVERRIDE = closedObject({ match: { type: 'string', minLength: 1 }, mode: MODE, rules: RULE_SETTINGS }, [
  'match',
]);

const CONFIG = closedObject({
  mode: MODE,
  rules: RULE_SETTINGS,
  crds: { type: 'array', nullable: true, items: CRD_OVERRIDE },
});

/** Reads the configuration file. An empty one gives the default policy. */
export function parseConfig(input: Uint8Array | string, file: string): Policy {
  const documents = readYaml(input, file).filter((document) => document !== null);
  if (documents.length > 1) {
    throw new InputError(`the configuration is one YAML document, not ${documents.length}`, { file });
  }
  const [config = {}] = documents;
  const isValid = new Ajv({ verbose: true, validateSchema: false, meta: false }).compile<Partial<Policy>>(CONFIG);
  if (isValid(config)) {
    return { mode: config.mode ?? DEFAULT_POLICY.mode, rules: config.rules ?? {}, crds: config.crds ?? [] };
  }
  const [error] = isValid.errors ?? [];
  const { path, cause } = error ? explain(error) : { path: [], cause: 'the configuration is not valid' };
  throw new InputError(oneLine(cause), { file, line: lineOf(input, path) });
}

function explain(error: ErrorObject): { path: (string | number)[]; cause: string } {
  const { instancePath, keyword, params, propertyName, parentSchema, data, message } = error;
  const steps = instancePath.split('/').slice(1);
  const path = steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step));
  const subject = steps.join('.') || 'the configuration';
  if (propertyName !== undefined) {
    return { path: [...path, propertyName], cause: `there is no rule "${propertyName}": docs/rules.md lists them` };
  }
  if (keyword === 'additionalProperties') {
    const known = Object.keys(parentSchema?.properties ?? {}).join(', ');
    const key = String(params.additionalProperty);
    return { path: [...path, key], cause: `${subject} has an unknown key "${key}": it takes ${known}` };
  }
  if (keyword === 'enum') {
    const given = typeof data === 'string' ? `, not "${data}"` : '';
    return { path, cause: `${subject} must be one of ${params.allowedValues.join(', ')}${given}` };
  }
  if (keyword === 'type') return { path, cause: `${subject} must be ${TYPE_NAMES[params.type] ?? params.type}` };
  return {
    path,
    cause: keyword === 'required' ? `${subject} needs "${params.missingProperty}"` : `${subject} ${message}`,
  };
}

const TYPE_NAMES: Record<string, string> = { object: 'a mapping', array: 'a list', string: 'a string' };
