// Lifecycle hooks, as Helm and Sherpack mark them.
import { SHERPACK_HOOK_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Origin } from '../../analyzer/api/errors.ts';
import { HOOK_ANNOTATION } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { durationOrSecondsInMs } from '../../analyzer/model/formats/time.ts';
import { builtInKind, stageOf } from '../resources/order.ts';
import { describeResource } from '../resources/resource.ts';
import { eachItem, oneOf, settingOf, wholeNumber, type Setting } from '../resources/settings.ts';

const PHASES = [
  'pre-install',
  'during-install',
  'post-install',
  'pre-upgrade',
  'during-upgrade',
  'post-upgrade',
  'pre-rollback',
  'post-rollback',
  'pre-delete',
  'post-delete',
  'test',
] as const;
const DELETE_POLICIES = ['before-hook-creation', 'hook-succeeded', 'hook-failed'] as const;
const FAILURE_POLICIES = ['fail', 'continue', 'rollback'] as const;

export type Operation = 'install' | 'upgrade' | 'rollback' | 'delete';
export type Phase = `${'pre' | 'during' | 'post'}-${Operation}` | 'test';

export type Hook = {
  object: KubeObject;
  phases: Phase[];
  weight: number;
  /** For each attempt. */
  timeoutMs?: number;
  /** Attempts after the first. */
  retries: number;
  deletePolicies: (typeof DELETE_POLICIES)[number][];
  onFailure: (typeof FAILURE_POLICIES)[number];
};

/** A hook in one of its phases. */
export type DueHook = Hook & { phase: Phase };

const MAX_RETRIES = 100;
const DEFAULT_RETRIES = 3;

/** Sherpack's annotation wins over Helm's. */
const either = (suffix: string): string[] => [SHERPACK_HOOK_ANNOTATION + suffix, HOOK_ANNOTATION + suffix];

const PHASE: Setting<Phase[]> = {
  keys: either(''),
  expected: `one or more of ${PHASES.join(', ')}`,
  parse: (text) => (/\w/.test(text) ? eachItem(oneOf(PHASES))(text.replace(/\btest-success\b/gi, 'test')) : undefined),
};
const DELETE_POLICY: Setting<Hook['deletePolicies']> = {
  keys: either('-delete-policy'),
  expected: `one or more of ${DELETE_POLICIES.join(', ')}`,
  parse: eachItem(oneOf(DELETE_POLICIES)),
};
const TIMEOUT: Setting<number> = {
  keys: [`${SHERPACK_HOOK_ANNOTATION}-timeout`],
  expected: 'a duration such as 30s or 10m',
  parse: (text) => [durationOrSecondsInMs(text)].find((ms = 0) => ms > 0),
};
const RETRIES: Setting<number> = {
  keys: [`${SHERPACK_HOOK_ANNOTATION}-retries`],
  expected: `a number from "0" to "${MAX_RETRIES}", in quotes`,
  parse: (text) => (/^\d+$/.test(text) && Number(text) <= MAX_RETRIES ? Number(text) : undefined),
};
const FAILURE_POLICY: Setting<{ onFailure: Hook['onFailure']; retries?: number }> = {
  keys: [`${SHERPACK_HOOK_ANNOTATION}-failure-policy`],
  expected: `one of ${FAILURE_POLICIES.join(', ')}, or retry(N) with N up to ${MAX_RETRIES}`,
  parse(text) {
    const retry = /^retry(?:\((\d+)\)|:(\d+))?$/i.exec(text);
    const retries = retry ? RETRIES.parse(retry[1] ?? retry[2] ?? `${DEFAULT_RETRIES}`) : undefined;
    const onFailure = oneOf(FAILURE_POLICIES)(retries !== undefined || /^abort$/i.test(text) ? 'fail' : text);
    return onFailure && { onFailure, retries };
  },
};

export function isHook({ metadata }: KubeObject): boolean {
  return PHASE.keys.some((key) => metadata?.annotations?.[key] !== undefined);
}

export function phasesOf(object: KubeObject, origin?: Origin): Phase[] {
  return settingOf(object, PHASE, origin) ?? [];
}

/** Throws for an annotation that it cannot read: a misspelt one would leave a migration out, or a failure unheeded. */
export function parseHook(object: KubeObject, origin?: Origin): Hook {
  const read = <T>(setting: Setting<T>): T | undefined => settingOf(object, setting, origin);
  const failure = read(FAILURE_POLICY);
  const deletePolicies = read(DELETE_POLICY) ?? [];
  return {
    object,
    phases: phasesOf(object, origin),
    weight: read(wholeNumber(...either('-weight'))) ?? 0,
    timeoutMs: read(TIMEOUT),
    retries: read(RETRIES) ?? failure?.retries ?? 0,
    deletePolicies: deletePolicies.length > 0 ? deletePolicies : ['before-hook-creation'],
    onFailure: failure?.onFailure ?? 'fail',
  };
}

/** In the order to run them: by weight, then by what depends on what, then by name. */
export function dueIn(phase: Phase, hooks: readonly Hook[]): DueHook[] {
  const nameOf = ({ object }: Hook): string => object.metadata?.name ?? '';
  return hooks
    .filter(({ phases }) => phases.includes(phase))
    .map((hook) => ({ ...hook, phase }))
    .sort((a, b) => a.weight - b.weight || stageOf(a.object) - stageOf(b.object) || (nameOf(a) < nameOf(b) ? -1 : 1));
}

export function describeHook({ phase, object: given }: DueHook, object = given): string {
  return `${describeResource(object)} (${phase} hook)`;
}

/** Whether it runs to an end. Any other hook has succeeded once it is written. */
export function isTask(object: KubeObject): boolean {
  return ['Job', 'Pod'].includes(builtInKind(object) ?? '');
}
