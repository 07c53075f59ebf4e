import { openSource } from '../../../controller/sources/index.ts';

/**
 * A source as the controller keeps it between passes. Without a client, it must need nothing from a cluster. Here `fetch`
 * also reads every part of the release.
 */
export function poller(source, version?, { client, settings = {}, signal } = {}) {
  const opened = openSource({ source, version }, 'default', settings);
  let hasFailed = false;
  const noteFailure = (error) => {
    hasFailed = true;
    throw error;
  };
  const resolve = async () => {
    const isRetry = hasFailed;
    hasFailed = false;
    const release = await opened.resolve({ client, signal, isRetry }).catch(noteFailure);
    return { ...release, fetch: () => release.fetch().then(readParts).catch(noteFailure) };
  };
  return {
    ...opened,
    resolve,
    revision: async () => (await resolve()).revision,
    fetch: async () => (await resolve()).fetch(),
  };
}

export async function readParts(parts) {
  const read = [];
  for (const part of parts) read.push(await part.read());
  return { manifests: read.flatMap(({ manifests }) => manifests), notes: read.flatMap(({ notes }) => notes) };
}
