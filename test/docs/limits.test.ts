import { MIB } from '../../base/bytes.ts';

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as manifests from '../../analyzer/manifest/limits.ts';
import * as sources from '../../sources/limits.ts';
import * as body from '../../webhook/transport/body.ts';

const page = readFileSync(new URL('../../docs/limits.md', import.meta.url), 'utf8');

function limitsUnder(heading) {
  const section = page.split(/^### /m).find((text) => text.startsWith(heading));
  return [...section.matchAll(/\| +([^|]+?) +\|$/gm)].map((match) => match[1]);
}

function asWritten(name, value) {
  if (/_(BYTES|TEXT)$/.test(name)) return `${value / MIB} MiB`;
  return name.endsWith('_MS') ? `${(value / 1000).toLocaleString('en')} s` : value.toLocaleString('en');
}

test.each([
  ['Manifests', manifests],
  ['Sources', sources],
  ['The webhook', body],
])('the section "%s" states the limits that the code has', (heading, module) => {
  const limits = Object.entries(module).filter(([name]) => name.startsWith('MAX_'));
  expect(limits).not.toEqual([]);
  expect(limitsUnder(heading)).toEqual(expect.arrayContaining(limits.map(([name, value]) => asWritten(name, value))));
});
