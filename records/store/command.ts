import { oneLine, shellWord } from '../../base/text.ts';
import { DEFAULT_GUARD_NAMESPACE, type StoreLocation } from './store.ts';

/** A command line that works on this store. */
export function storeCommand(words: string[], location: StoreLocation | undefined): string {
  return ['crd-guard', ...[...words, ...flagsFor(location)].map((word) => shellWord(oneLine(word)))].join(' ');
}

function flagsFor(location: StoreLocation | undefined): string[] {
  if (!location) return [];
  if (location.driver === 'folder') return ['--folder', location.path];
  return [
    ...(location.namespace === DEFAULT_GUARD_NAMESPACE ? [] : ['--namespace', location.namespace]),
    ...(location.driver === 'secrets' ? [] : ['--store', location.driver]),
  ];
}
