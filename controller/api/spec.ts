import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { durationInMs } from '../../analyzer/model/formats/time.ts';
import { matchesName } from '../../base/name-pattern.ts';
import type { Bootstrap, BootstrapSpec } from './bootstrap.ts';
import { Failure } from './failure.ts';

/** A spec that has been checked, but for its source and version: those are the source's to check. */
export type Spec = Omit<BootstrapSpec, 'interval'> & { /** Absent for no polling. */ intervalMs?: number };

export type SpecParser = (bootstrap: Bootstrap) => Spec;

/** A shorter interval is read as this one. */
const MIN_INTERVAL_MS = 100;

const text = (pattern: string, problem: string): object => ({ type: 'string', pattern, problem });
const fields = (properties: object): object => ({ type: 'object', properties });

const NAME = '[a-z0-9][a-z0-9.-]{0,252}';
const OPTIONAL_NAME = text(`^(${NAME})?$`, 'is not a Kubernetes name');
const PATTERNS = {
  type: 'array',
  items: text('^[a-z0-9.*?-]+$', 'matches no CRD name: write a name such as widgets.example.com, with * or ? in it'),
};

/** These checks are not in the Bootstrap CRD, which must accept every object that crd-bootstrap's CRD accepted. */
const SCHEMA = fields({
  interval: { type: 'string', format: 'interval', problem: 'is not a duration such as 30s, 10m or 1h30m' },
  include: PATTERNS,
  exclude: PATTERNS,
  template: {
    type: 'object',
    additionalProperties: {
      type: 'object',
      properties: { apiVersion: { type: 'string' }, metadata: { type: 'object', nullable: true } },
      problem: 'must be a sample object',
    },
  },
  kubeConfig: fields({
    namespace: OPTIONAL_NAME,
    serviceAccount: OPTIONAL_NAME,
    secretRef: {
      ...fields({
        configMapRef: { not: {}, problem: 'is not supported: put a kubeconfig in a Secret, and name it in secretRef' },
        secretRef: fields({ name: text(`^${NAME}$`, 'is not the name of a Secret') }),
      }),
      minProperties: 1,
      problem: 'must hold secretRef.name',
    },
  }),
});

/** The parser throws `InvalidSpec`, naming every field that is wrong. */
export function createSpecParser(): SpecParser {
  const ajv = new Ajv({ allErrors: true, verbose: true, meta: false, validateSchema: false, keywords: ['problem'] });
  ajv.addFormat('interval', (interval) => intervalOf(interval) >= 0);
  const validate: ValidateFunction = ajv.compile(SCHEMA);
  return ({ spec = {} }) => {
    const problems = validate(spec) ? [] : (validate.errors ?? []).map(describeError);
    if (problems.length > 0) throw new Failure('InvalidSpec', 'stalled', problems.join('; '));
    const { interval, ...rest } = spec;
    const intervalMs = intervalOf(interval);
    return { ...rest, intervalMs: intervalMs > 0 ? Math.max(intervalMs, MIN_INTERVAL_MS) : undefined };
  };
}

/** Whether `include` and `exclude` let this CRD through. */
export function selects({ include = [], exclude = [] }: Spec, crd: string): boolean {
  const matches = (pattern: string): boolean => matchesName(pattern, crd);
  return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
}

function intervalOf(interval: string | undefined): number {
  return interval ? (durationInMs(interval) ?? NaN) : 0;
}

function describeError({ instancePath, parentSchema, message, data }: ErrorObject): string {
  const field = `spec${instancePath.replace(/\/(\d+)$/, '[$1]').replaceAll('/', '.')}`;
  const value = typeof data === 'string' ? ` ${JSON.stringify(data)}` : '';
  return `${field}${value} ${parentSchema?.problem ?? message}`;
}
