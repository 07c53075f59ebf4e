import { X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { renew } from '../../certs/credentials.ts';
import { injected } from '../../certs/injection.ts';
import { accepted, advanceRotation } from '../../certs/rotation.ts';
import { certificatesIn, covers, createAuthority, expiryOf, isIssuedBy } from '../../certs/x509.ts';

const DAY = 86_400_000;
const START = Date.parse('2030-01-01T00:00:00Z');
const lifetimes = { caMs: 900 * DAY, certificateMs: 90 * DAY, tokenMs: 2000 * DAY };
const hosts = ['guard.crd-guard.svc', '127.0.0.1', '::1'];
const on = (day, changes = {}) => ({
  now: START + day * DAY,
  lifetimes,
  hosts,
  settled: false,
  replace: false,
  ...changes,
});

const first = await renew(undefined, on(0));

describe('renewal', () => {
  test('starts with a CA, and a certificate from it for every host that cannot itself sign', () => {
    const { serving, authority } = first;
    expect(isIssuedBy(serving.cert, authority.current.cert)).toBe(true);
    expect([...hosts, 'other.crd-guard.svc'].map((host) => covers(serving.cert, host))).toEqual([
      true,
      true,
      true,
      false,
    ]);
    expect([authority.current, serving].map(({ cert }) => new X509Certificate(cert).ca)).toEqual([true, false]);
    expect(expiryOf(serving.cert)).toBe(START + 90 * DAY);
  });

  test('changes nothing before two thirds of a lifetime', async () => {
    expect(await renew(first, on(59, { settled: true }))).toEqual(first);
  });

  test('replaces the certificate under the same CA after that', async () => {
    const renewed = await renew(first, on(61));
    expect(expiryOf(renewed.serving.cert)).toBe(START + 151 * DAY);
    expect(renewed.authority).toEqual(first.authority);
  });

  test('signs with a new CA only once everyone has had time to trust it, and drops the old one later still', async () => {
    const announced = await renew(first, on(601));
    const { current: old, next } = announced.authority;
    expect(isIssuedBy(announced.serving.cert, old.cert)).toBe(true);
    expect(await renew(announced, on(602))).toEqual(announced);

    const switched = await renew(announced, on(602, { settled: true }));
    expect(switched.authority).toEqual({ current: next, previous: old });
    expect(isIssuedBy(switched.serving.cert, next.cert)).toBe(true);
    expect(await renew(switched, on(603))).toEqual(switched);

    expect((await renew(switched, on(603, { settled: true }))).authority).toEqual({ current: next });
  });

  test('replaces an expired CA at once', async () => {
    const { authority, serving } = await renew(first, on(901));
    expect(accepted(authority).map(({ cert }) => expiryOf(cert))).toEqual([START + 1801 * DAY]);
    expect(isIssuedBy(serving.cert, authority.current.cert)).toBe(true);
  });

  test("adds a replica's host without losing another's", async () => {
    const widened = await renew(first, on(1, { hosts: ['10.0.0.7'] }));
    expect([...hosts, '10.0.0.7'].filter((host) => !covers(widened.serving.cert, host))).toEqual([]);
    expect(await renew(widened, on(1))).toEqual(widened);
  });

  test('keeps only a token when the user supplies the certificate, and rotates it by age', async () => {
    const fresh = await renew(undefined, on(0, { hosts: undefined }));
    expect(Object.keys(fresh)).toEqual(['token']);
    const { token } = await renew(fresh, on(2000, { hosts: undefined }));
    expect(token.current).toEqual(fresh.token.current);
    expect(token.next.value).not.toBe(token.current.value);
  });
});

test('parties that are one step of a rotation apart accept what the other uses', async () => {
  const steps = fc.array(fc.record({ settled: fc.boolean(), due: fc.boolean() }), { maxLength: 30 });
  const property = fc.asyncProperty(steps, async (sequence) => {
    let [rotation, serial] = [{ current: 0 }, 0];
    for (const { settled, due } of sequence) {
      const after = await advanceRotation(rotation, { settled, isDue: () => due, create: () => ++serial });
      expect(accepted(after)).toContain(rotation.current);
      expect(accepted(rotation)).toContain(after.current);
      if (!settled) expect(accepted(after)).toEqual(expect.arrayContaining(accepted(rotation)));
      if (!settled) expect(after.current).toBe(rotation.current);
      rotation = after;
    }
  });
  await fc.assert(property, { seed: 6 });
});

describe('injection', async () => {
  const [ours] = certificatesIn(first.authority.current.cert);
  const [theirs] = certificatesIn((await createAuthority({ now: START, lifetimeMs: DAY })).cert);
  const inject = (config, changes = {}, now = START) =>
    injected(config, { token: 'abc', authorities: [ours], keepOthers: false, ...changes }, now);
  const bundleOf = (config) => new Set(certificatesIn(atob(config.caBundle)));

  test.each([
    [{ service: { name: 'guard', port: 443 } }, { service: { name: 'guard', port: 443, path: '/validate/abc' } }],
    [{ url: 'https://[::1]:9443/validate/old' }, { url: 'https://[::1]:9443/validate/abc' }],
  ])('writes the path into %j', (config, expected) => {
    expect(inject(config)).toEqual({ ...expected, caBundle: btoa(ours) });
  });

  test('leaves caBundle alone when it knows no CA', () => {
    expect(inject({ caBundle: 'dGhlaXJz' }, { authorities: [] }).caBundle).toBe('dGhlaXJz');
  });

  test("keeps a user's earlier CA until it expires, but no stranger beside our own", () => {
    const config = { caBundle: btoa(`junk\n${theirs}`) };
    expect(bundleOf(inject(config, { keepOthers: true }))).toEqual(new Set([ours, theirs]));
    expect(bundleOf(inject(config, { keepOthers: true }, START + 2 * DAY))).toEqual(new Set([ours]));
    expect(bundleOf(inject(config))).toEqual(new Set([ours]));
  });

  test("replicas that hold a user's old and new CA agree on one bundle", () => {
    const both = inject({ caBundle: btoa(theirs) }, { keepOthers: true });
    expect(inject(both, { keepOthers: true, authorities: [theirs] })).toEqual(both);
  });
});
