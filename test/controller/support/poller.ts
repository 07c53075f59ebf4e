import { openSource } from '../../../controller/sources/index.ts';

/** A source as the controller keeps it between passes. Without a client, it must need nothing from a cluster. */
export function poller(source, version?, { client, settings = {}, signal } = {}) {
  const opened = openSource({ source, version }, 'default', settings);
  const resolve = () => opened.resolve({ client, signal });
  return {
    ...opened,
    resolve,
    revision: async () => (await resolve()).revision,
    fetch: async () => (await resolve()).fetch(),
  };
}
