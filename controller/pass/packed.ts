import { deflateSync, inflateSync } from 'node:zlib';
import type { Crd } from '../../analyzer/api/crd.ts';
import { parseJson, stringifyJson } from '../../base/json.ts';

/** CRDs in a twentieth of the memory that they take parsed, for a bundle that waits its turn. */
export type Packed = { bytes: Buffer; size: number };

/** Bundles with more JSON than this are worked on one at a time, which bounds the controller's memory. */
const LARGE_BUNDLE_BYTES = 256 * 1024;

export function pack(crds: readonly Crd[]): Packed {
  const json = stringifyJson(crds);
  return { bytes: deflateSync(json, { level: 1 }), size: json.length };
}

/** Runs `work` on the CRDs when there is room for them. */
export type Unpacker = <T>(packed: Packed, work: (crds: Crd[]) => Promise<T>) => Promise<T>;

export function createUnpacker(): Unpacker {
  let lastLarge: Promise<void> = Promise.resolve();
  const ignore = (): void => undefined;
  return ({ bytes, size }, work) => {
    // These bytes are what `pack` made of CRDs.
    const run = (): ReturnType<typeof work> => work(parseJson(inflateSync(bytes).toString()) as Crd[]);
    if (size <= LARGE_BUNDLE_BYTES) return run();
    const result = lastLarge.then(run);
    lastLarge = result.then(ignore, ignore);
    return result;
  };
}
