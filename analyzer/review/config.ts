import { Ajv, type ErrorObject } from 'ajv';
import { parseSize } from '../../base/bytes.ts';
import { isObject, type Json } from '../../base/json.ts';
import { matchesName } from '../../base/name-pattern.ts';
import { oneLine } from '../../base/text.ts';
import { InputError } from '../api/errors.ts';
import { MODES } from '../api/verdict.ts';
import { lineOf } from '../manifest/locate.ts';
import { readYaml } from '../manifest/read.ts';
import { durationInMs, longDurationInMs } from '../model/formats/time.ts';
import { RULES } from '../rules/catalog.ts';
import { AUDIT_RULES } from './audit-rules.ts';
import { BACKUP_MODES, CLUSTER_DRIVERS, DEFAULT_BACKUP_SETTINGS, type BackupSettings } from './backup-settings.ts';
import { DEFAULT_POLICY, type Policy } from './policy.ts';
import { REVIEW_RULES } from './rules.ts';

const closedObject = (properties: object, required: string[] = []): object => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});

const MODE = { enum: MODES };

const RULE_IDS = [...RULES, ...REVIEW_RULES, ...AUDIT_RULES].map(({ id }) => id);

const RULE_SETTINGS = {
  type: 'object',
  nullable: true,
  propertyNames: { enum: RULE_IDS },
  additionalProperties: closedObject({ severity: { enum: ['safe', 'warning', 'dangerous'] } }, ['severity']),
};

const CRD_OVERRIDE = closedObject({ match: { type: 'string', minLength: 1 }, mode: MODE, rules: RULE_SETTINGS }, [
  'match',
]);

/** What a string must be, beyond what a schema can say, and how an error words that. */
const FORMATS: Record<string, { validate: (text: string) => boolean; wanted: string }> = {
  text: { validate: (text) => text.trim() !== '', wanted: 'must not be empty' },
  rule: {
    validate: (pattern) => RULE_IDS.some((id) => matchesName(pattern, id)),
    wanted: 'matches no rule: "crd-guard rules" lists them',
  },
  day: {
    validate: (text) => /^\d{4}-\d\d-\d\d$/.test(text) && Boolean(new Date(text).toJSON()?.startsWith(text)),
    wanted: 'must be a date such as 2027-01-31',
  },
  window: {
    validate: (text) => (durationInMs(text) ?? NaN) >= 0,
    wanted: 'must be a duration such as 30m or 2h, or 0 for off',
  },
  retention: {
    validate: (text) => (longDurationInMs(text) ?? 0) >= 1000,
    wanted: 'must be a duration such as 12h or 30d, of at least 1s',
  },
  size: { validate: (text) => (parseSize(text) ?? 0) > 0, wanted: 'must be a size such as 512Ki or 64Mi' },
};

const text = (format = 'text'): object => ({ type: 'string', format });

/** An empty version or path matches only the findings that have none. */
const PLACE = { type: 'string' };

const ACCEPTANCE = closedObject(
  { crd: text(), rule: text('rule'), version: PLACE, path: PLACE, reason: text(), until: text('day') },
  ['crd', 'rule', 'reason'],
);

const BACKUPS = closedObject({
  mode: { enum: BACKUP_MODES },
  retention: text('retention'),
  maxSize: text('size'),
  maxTotalSize: text('size'),
});

const CONFIG = closedObject({
  mode: MODE,
  rules: RULE_SETTINGS,
  crds: { type: 'array', nullable: true, items: CRD_OVERRIDE },
  accept: { type: 'array', nullable: true, items: ACCEPTANCE },
  revertWindow: text('window'),
  backups: { ...BACKUPS, nullable: true },
  store: { enum: CLUSTER_DRIVERS },
});

type BackupConfig = { mode?: BackupSettings['mode']; retention?: string; maxSize?: string; maxTotalSize?: string };

type Config = Partial<Omit<Policy, 'revertWindowMs' | 'backups'>> & { revertWindow?: string; backups?: BackupConfig };

/** Reads the configuration file. An empty one gives the default policy. */
export function parseConfig(input: Uint8Array | string, file: string): Policy {
  const documents = readYaml(input, file).filter((document) => document !== null);
  if (documents.length > 1) {
    throw new InputError(`the configuration is one YAML document, not ${documents.length}`, { file });
  }
  const [written = {}] = documents;
  const config = asWritten(written);
  const ajv = new Ajv({ verbose: true, validateSchema: false, meta: false });
  for (const [name, { validate }] of Object.entries(FORMATS)) ajv.addFormat(name, validate);
  const isValid = ajv.compile<Config>(CONFIG);
  if (isValid(config)) return toPolicy(config);
  const [error] = isValid.errors ?? [];
  const { path, cause } = error ? explain(error) : { path: [], cause: 'the configuration is not valid' };
  throw new InputError(oneLine(cause), { file, line: lineOf(input, path) });
}

/** YAML reads the duration 0 and a size in bytes as numbers, and the mode `off` as false. */
function asWritten(config: Json): Json {
  if (!isObject(config)) return config;
  const { revertWindow, backups } = config;
  const asText = (value: Json | undefined): Json | undefined =>
    typeof value === 'number' ? JSON.stringify(value) : value;
  const settings = Object.entries(isObject(backups) ? backups : {}).map(([key, value]) => [
    key,
    key === 'mode' && value === false ? 'off' : asText(value),
  ]);
  return {
    ...config,
    revertWindow: asText(revertWindow),
    ...(isObject(backups) && { backups: Object.fromEntries(settings) }),
  };
}

function toPolicy({ mode, rules, crds, accept, revertWindow, backups, store }: Config): Policy {
  return {
    mode: mode ?? DEFAULT_POLICY.mode,
    rules: rules ?? {},
    crds: crds ?? [],
    ...(accept && { accept }),
    ...(revertWindow !== undefined && { revertWindowMs: durationInMs(revertWindow) }),
    ...(backups && { backups: toBackupSettings(backups) }),
    ...(store && { store }),
  };
}

function toBackupSettings({ mode, retention = '', maxSize = '', maxTotalSize = '' }: BackupConfig): BackupSettings {
  const defaults = DEFAULT_BACKUP_SETTINGS;
  return {
    mode: mode ?? defaults.mode,
    retentionMs: longDurationInMs(retention) ?? defaults.retentionMs,
    maxBytes: parseSize(maxSize) ?? defaults.maxBytes,
    maxTotalBytes: parseSize(maxTotalSize) ?? defaults.maxTotalBytes,
  };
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
  if (keyword === 'format') return { path, cause: `${subject} ${FORMATS[params.format]?.wanted}` };
  if (keyword === 'type') return { path, cause: `${subject} must be ${TYPE_NAMES[params.type] ?? params.type}` };
  return {
    path,
    cause: keyword === 'required' ? `${subject} needs "${params.missingProperty}"` : `${subject} ${message}`,
  };
}

const TYPE_NAMES: Record<string, string> = { object: 'a mapping', array: 'a list', string: 'a string' };
