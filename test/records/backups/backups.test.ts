import { randomBytes } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { DEFAULT_BACKUP_SETTINGS } from '../../../analyzer/review/backup-settings.ts';
import { givenWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { review } from '../../../analyzer/review/review.ts';
import { Capture } from '../../../records/backups/capture.ts';
import { countsOf, isExpired, listBackups } from '../../../records/backups/catalog.ts';
import { backUpAll } from '../../../records/backups/on-demand.ts';
import { describeOutcome } from '../../../records/backups/outcome.ts';
import { openBackup } from '../../../records/backups/reader.ts';
import { encodeReceipt, STAND_IN_MS, validReceipt } from '../../../records/backups/receipt.ts';
import { folderStore } from '../../../records/store/folder-store.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { crdsOfGroup, SIZE, widget } from '../../harness/widgets.ts';
import { expectSampleBackup, objectsOf } from './sample.ts';

const FIXTURES = new URL('../../fixtures/', import.meta.url).pathname;
const HOUR = 3_600_000;
const COLORED = { ...SIZE, color: { type: 'string' } };
const { crd, versioned } = crdsOfGroup('example.com');
const identity = { metadata: { uid: 'u-1', generation: 1 } };
const [before, after] = [crd(COLORED, identity), crd(SIZE)];

let scratch, store;
beforeEach(() => void (store = folderStore((scratch = scratchFolder()).path)));
afterEach(() => {
  vi.useRealTimers();
  scratch.remove();
});

const stored = (name, resourceVersion, spec = { color: 'red' }) => {
  const object = widget(name, spec);
  return { ...object, metadata: { ...object.metadata, resourceVersion: `${resourceVersion}` } };
};

async function capture(pages, change = { before, after }) {
  const witnesses = { ...givenWitnesses({ objects: [] }), storedObjects: (_crd, version) => pages(version) };
  const options = { store, settings: DEFAULT_BACKUP_SETTINGS };
  return (await new Capture(change, options).during(witnesses, (given) => review(change, given, { mode: 'warn' })))
    .backup;
}

const contents = async (backup) =>
  (await objectsOf(await openBackup(store, backup))).map(
    ({ metadata }) => `${metadata.name}@${metadata.resourceVersion}`,
  );

describe('the backup of a change', () => {
  test('holds the hurt objects alone, and for a deletion all of them', async () => {
    const pages = () => [[stored('hurt', 1), stored('plain', 2, { size: 1 })], [stored('also', 3)]];
    await capture(pages);
    await capture(pages, { before });
    const byReason = Object.fromEntries((await listBackups(store)).map((backup) => [backup.header.reason, backup]));
    expect(await contents(byReason.update)).toEqual(['hurt@1', 'also@3']);
    expect(await contents(byReason.deletion)).toEqual(['hurt@1', 'plain@2', 'also@3']);
  });

  test('counts an object once, though two versions list it', async () => {
    const status = { status: { storedVersions: ['v1beta1', 'v1'] } };
    const old = { ...versioned({ v1beta1: { ...COLORED, old: COLORED.color }, v1: COLORED }, identity), ...status };
    const pages = (version) => [[{ ...stored('red', 1), apiVersion: `example.com/${version}` }]];
    const outcome = await capture(pages, { before: old, after: versioned({ v1beta1: SIZE, v1: SIZE }) });
    expect([outcome.objects, await contents((await listBackups(store))[0])]).toEqual([1, ['red@1', 'red@1']]);
  });

  test('is added to by a second attempt, and replaced by one that comes much later', async () => {
    const first = await capture(() => [[stored('a', 1), stored('b', 2)]]);
    expect((await capture(() => [[stored('a', 1), stored('b', 5)]])).header).toEqual(
      JSON.parse(JSON.stringify(first.header)),
    );
    const [shared] = await listBackups(store);
    expect([countsOf(shared), await contents(shared)]).toEqual([{ objects: 2, laterWrites: 1 }, ['b@5', 'a@1', 'b@2']]);

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + HOUR });
    await capture(() => [[stored('b', 5)]]);
    expect(await Promise.all((await listBackups(store)).map(contents))).toEqual([['b@5']]);
  });

  test('leaves nothing if the list breaks off, though chunks were written', async () => {
    function* pages() {
      yield [1, 2, 3].map((serial) => stored(`w${serial}`, serial, { color: randomBytes(500_000).toString('base64') }));
      expect(readdirSync(scratch.path)).not.toEqual([]);
      throw new Error('the list broke off');
    }
    expect(await capture(pages)).toMatchObject({ result: 'failed', failure: { reason: 'the list broke off' } });
    expect(readdirSync(scratch.path)).toEqual([]);
  });

  test('fails for a CRD that serves no version', async () => {
    const unserved = crd(SIZE, { ...identity, versions: [{ ...before.spec.versions[0], served: false }] });
    expect(describeOutcome(await capture(() => [], { before: unserved }))[0]).toMatch(
      /NO BACKUP.*no version is served/,
    );
  });
});

test('any objects come back as they were, however they are paged', async () => {
  const value = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
    fc.constant('é'.repeat(150_001)),
  );
  const property = fc.asyncProperty(fc.array(fc.array(value, { maxLength: 3 }), { maxLength: 3 }), async (values) => {
    const pages = values.map((page) => page.map((text) => widget('one', { text })));
    const { header } = await backUpAll(
      before,
      { storedObjects: () => pages },
      { store, settings: DEFAULT_BACKUP_SETTINGS },
    );
    const backup = (await listBackups(store)).find(({ id }) => id === header.id);
    expect(await objectsOf(await openBackup(store, backup))).toEqual(pages.flat());
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
  for (const file of readdirSync(scratch.path)) expect(statSync(join(scratch.path, file)).mode & 0o077).toBe(0);
});

describe('a folder in format 1', () => {
  beforeEach(() => cpSync(join(FIXTURES, 'backup-folder-format-1'), scratch.path, { recursive: true }));
  const edit = (change) => {
    const file = join(
      scratch.path,
      readdirSync(scratch.path).find((name) => name.endsWith('-0-0.json')),
    );
    writeFileSync(file, change(readFileSync(file, 'utf8')));
  };
  const open = async () => openBackup(store, (await listBackups(store))[0]);

  test('still opens, also with a byte order mark and CRLF, and beside other files', async () => {
    await expectSampleBackup(store);
    edit((text) => `\ufeff${text.replaceAll('\n', '\r\n')}`);
    writeFileSync(join(scratch.path, 'notes.json'), 'not JSON');
    await expectSampleBackup(store);
  });

  test.each([
    ['\\"format\\":1', '\\"format\\":2', 'cannot be read: it was written by a later crd-guard'],
    ['"format": 1', '"format": 2', '-0-0.json was written by a later crd-guard'],
    ['\\"parts\\":1', '\\"parts\\":4000000000', /is damaged: file \S+-0-1.\* is missing/],
    ['\\"backup\\":', '\\"lost\\":', 'is damaged: the description on file'],
    ['"keys"', '"lost', '-0-0.json is damaged'],
  ])('with %s changed to %s is refused', async (from, to, message) => {
    edit((text) => text.replace(from, to));
    await expect(open()).rejects.toThrow(message);
  });
});

test.each([
  ['a whole one within its retention', 'complete', 24 * HOUR, undefined, false],
  ['a whole one past it', 'complete', 49 * HOUR, undefined, true],
  ["a whole one past a server's shorter retention", 'complete', 24 * HOUR, HOUR, true],
  ['one that is being written', 'incomplete', HOUR / 2, undefined, false],
  ['one that was abandoned', 'incomplete', 2 * HOUR, undefined, true],
  ["a later release's", 'later-format', 49 * HOUR, undefined, false],
])('the expiry of %s', (_what, state, now, retentionMs, expired) => {
  const header = { time: new Date(0).toISOString(), expires: new Date(48 * HOUR).toISOString() };
  expect(isExpired({ header, state, lastWrite: 0 }, now, retentionMs)).toBe(expired);
});

test('a receipt in format 1 holds for an hour, for the CRD and the spec that it was made for', () => {
  const sample = JSON.parse(readFileSync(join(FIXTURES, 'backup-receipt-format-1.json'), 'utf8'));
  const made = Date.parse(sample.time);
  const check = (changes, now = made, text = JSON.stringify(sample)) =>
    validReceipt(
      { metadata: { uid: sample.uid, generation: 3, annotations: { 'crd-guard.dev/backup': text }, ...changes } },
      now,
    );
  expect(JSON.parse(encodeReceipt(check({}, made + STAND_IN_MS)))).toEqual(sample);
  const others = [
    check({}, made + STAND_IN_MS + 1),
    check({ uid: 'new' }),
    check({ generation: 4 }),
    check({}, made, '{'),
    check({}, made, '{"format":1}'),
  ];
  expect(others.filter(Boolean)).toEqual([]);
});

test("a receipt's text stays one word of the command", () => {
  const receipt = { id: 'a b', time: '', location: { driver: 'folder', path: "/tmp/it's; rm\n-r" } };
  const [, undo] = describeOutcome({
    crd: 'widgets.example.com',
    result: 'stand-in',
    failure: { reason: '' },
    receipt,
  });
  expect(undo).toBe(
    String.raw`to undo this change: crd-guard restore widgets.example.com 'a b' --folder '/tmp/it'\''s; rm\n-r'`,
  );
});
