import type { Packed } from '../../base/packed.ts';
import type { Semaphore } from '../../base/semaphore.ts';
import type { Spool } from '../../base/spool.ts';

/** How many of a bundle's CRDs are read or written at once. */
export const CRDS_IN_FLIGHT = 4;

/** For a process that works on many bundles at once. */
export type MemoryOptions = {
  /** The bytes of JSON that may be unpacked at once, across all bundles. */
  unpackedBytes?: Semaphore;
  /** Where the plan keeps the live CRDs. */
  spool?: Spool;
};

/** Runs `work`, which unpacks this CRD and its live counterpart, once there is room for them. It must not be nested. */
export function withRoomFor<T>(
  { json }: Packed<unknown>,
  { unpackedBytes, signal }: MemoryOptions & { signal?: AbortSignal },
  work: () => Promise<T>,
): Promise<T> {
  return unpackedBytes ? unpackedBytes.hold(json.size, work, signal) : work();
}
