import { expect, test } from 'vitest';
import { displayUrl } from '../../../sources/http/urls.ts';

test.each([
  ['https://user:secret@example.com:8443/a.yaml?token=secret#secret', 'https://example.com:8443/a.yaml'],
  ['oci://user:secret@example.com/charts', 'oci://example.com/charts'],
  ['https://user:sec/ret@exa mple.com/a?token=secret', 'https://exa mple.com/a'],
  ['user:secret@example.com/a', 'user:…'],
])('%s is shown as %s', (url, shown) => expect(displayUrl(url)).toBe(shown));
