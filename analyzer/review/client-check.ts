import { CHECKED_ANNOTATION } from '../api/annotations.ts';
import type { Crd } from '../api/crd.ts';
import { fingerprint } from './fingerprint.ts';

/**
 * What a client writes with an update, to say that it checked every stored object and found none hurt. It names the
 * generation that is replaced, so one that is left behind counts for no later write.
 */
export function clientCheck(before: Crd, after: Crd): string {
  return `${fingerprint(before, after)}.${before.metadata.generation}`;
}

export function wasCheckedByClient(before: Crd, after: Crd): boolean {
  const given = after.metadata.annotations?.[CHECKED_ANNOTATION];
  return given !== undefined && given === clientCheck(before, after);
}
