// An item is `NAME.json`, which describes it, and a file `NAME.KEY` for each key of its data. The description is written
// last and removed first, so an item is there whole or not at all.
import { randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { codeOf, messageOf } from '../../base/errors.ts';
import { isObject, parseJson, type Json } from '../../base/json.ts';
import { ConflictError, type Item, type ItemInfo, type Store } from './store.ts';

const FORMAT = 1;
const DESCRIPTION = /^(crd-guard-[\w-]+)\.json$/;

type Description = Omit<ItemInfo, 'name'> & { format: number; keys: string[] };

/** A store for one user at a time: it takes no lock. Its files hold users' objects, so only their owner may read them. */
export function folderStore(path: string): Store {
  const conflict = (name: string): Error => new ConflictError(`another run has written ${fileOf(path, name)}`);

  return {
    location: { driver: 'folder', path },
    describe: (name) => `file ${fileOf(path, name, '*')}`,
    async list({ key, value }) {
      const files = await readdir(path).catch(ifMissing([]));
      const items: ItemInfo[] = [];
      for (const name of files.flatMap((file) => DESCRIPTION.exec(file)?.[1] ?? []).sort()) {
        const description = await readDescription(path, name);
        const found = description?.labels?.[key];
        if (found !== undefined && found === (value ?? found)) items.push({ ...description, name });
      }
      return items;
    },
    async get(name) {
      const description = await readDescription(path, name);
      const data: Item['data'] = {};
      for (const key of description?.keys ?? []) {
        const bytes = await readFile(fileOf(path, name, key)).catch(ifMissing(undefined));
        if (!bytes) return undefined;
        data[key] = bytes;
      }
      return description && { ...description, name, data };
    },
    async create(item) {
      if (await readDescription(path, item.name)) throw conflict(item.name);
      return write(path, item);
    },
    async amend({ name, labels, annotations, uid }) {
      const old = await readDescription(path, name);
      if (!old || old.uid !== (uid ?? old.uid)) throw conflict(name);
      const amended = { labels: { ...old.labels, ...labels }, annotations: { ...old.annotations, ...annotations } };
      await write(path, { ...old, name, ...amended, data: {} }, old.keys);
    },
    async replace({ name, version }, texts) {
      const old = await readDescription(path, name);
      if (old?.version !== version) throw conflict(name);
      const data = Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, Buffer.from(text)]));
      await write(path, { ...old, name, data });
    },
    async remove(name) {
      const keys = (await readDescription(path, name))?.keys ?? [];
      for (const key of ['json', ...keys]) await rm(fileOf(path, name, key), { force: true });
    },
  };
}

function fileOf(path: string, name: string, key = 'json'): string {
  return join(path, basename(`${name}.${key}`));
}

async function readDescription(path: string, name: string): Promise<Description | undefined> {
  const text = await readFile(fileOf(path, name), 'utf8').catch(ifMissing(undefined));
  return text === undefined ? undefined : parseDescription(text, fileOf(path, name));
}

/** Writes under another name first, so that half a file is never seen. */
async function publish(file: string, content: Buffer | string): Promise<void> {
  const draft = `${file}.${randomUUID()}.tmp`;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  try {
    await writeFile(draft, content, { mode: 0o600, flush: true });
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}

async function write(path: string, { name, data, ...info }: Item, keys = Object.keys(data)): Promise<ItemInfo> {
  const { labels, annotations, uid = randomUUID() } = info;
  const description: Description = { format: FORMAT, labels, annotations, uid, version: randomUUID(), keys };
  for (const [key, bytes] of Object.entries(data)) await publish(fileOf(path, name, key), bytes);
  await publish(fileOf(path, name), `${JSON.stringify(description, undefined, 2)}\n`);
  return { ...description, name };
}

function parseDescription(text: string, file: string): Description {
  let value: Json;
  try {
    value = parseJson(text.replace(/^\ufeff/, ''));
  } catch (cause) {
    throw new Error(`${file} is damaged: ${messageOf(cause)}`, { cause });
  }
  if (isObject(value) && Number(value.format) > FORMAT) throw new Error(`${file} was written by a later crd-guard`);
  if (!isObject(value) || !Array.isArray(value.keys)) throw new Error(`${file} is damaged: it lists no keys`);
  // Whoever reads the labels and annotations checks what they hold.
  return value as Description;
}

function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) === 'ENOENT') return fallback;
    throw error;
  };
}
