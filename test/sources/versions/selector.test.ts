import fc from 'fast-check';
import { expect, test } from 'vitest';
import { versionSelector } from '../../../sources/versions/selector.ts';
import { anyConstraint, anyVersion } from './constraint-cases.ts';

/** A tag that ends in `?` is one that its source marks as a prerelease. */
const candidates = (tags) => tags.map((tag) => ({ tag: tag.replace('?', ''), prerelease: tag.endsWith('?') }));

function outcome(selector, offered) {
  try {
    return selector.choose(offered, 'acme').tag;
  } catch (error) {
    return `${error.reason}: ${error.message}`;
  }
}

test.each([
  ['the highest, not the first or the last', { semver: '>=1' }, 'v1.9.0 v1.10.0 v1.2.0', 'v1.10.0'],
  ['past tags that are not versions', { semver: '>=1' }, 'nightly v1 latest', 'v1'],
  ['the highest stable version with no constraint', {}, '1.0.0 2.0.0-rc.1 1.2', '1.2'],
  ['by prefix', { semver: '^1', tagPrefix: 'chart-' }, 'v1.9.0 chart-1.2.3 chart-2.0.0', 'chart-1.2.3'],
  ['the very spelling of a pin', { semver: '1.2' }, '1.2.5 1.2', '1.2'],
  ['the very build of a pin', { semver: '1.0.0+a' }, '1.0.0+b 1.0.0+a', '1.0.0+a'],
  ['no marked prerelease for a range', { semver: '>=1' }, '2.0.0? 1.0.0', '1.0.0'],
  ['a marked prerelease for a range that has one', { semver: '>=1.0.0-0' }, '2.0.0? 1.0.0', '2.0.0'],
  ['a marked prerelease that is pinned', { semver: '2.0.0' }, 'v2.0.0? v1.0.0', 'v2.0.0'],
])('chooses %s', (_name, version, tags, expected) => {
  expect(outcome(versionSelector(version), candidates(tags.split(' ')))).toBe(expected);
});

test.each([
  [['1.0.0', '4.0.0', '3.0.0', '9.0.0?'], 'the newest on offer: 9.0.0 (a prerelease), 4.0.0, 3.0.0'],
  [['chart-9.0.0'], 'none of its tags, such as chart-9.0.0, is a version'],
  [[], 'it offers none'],
])('no match among %j says what there is', (tags, offer) => {
  const said = outcome(versionSelector({ semver: '^9' }), candidates(tags));
  expect(said).toBe(`NoMatchingVersion: no version of acme matches "^9": ${offer}`);
});

test.each([
  ['c-1.9.0', 'c-1.10.0', true],
  ['c-1.10.0', 'c-1.9.0', false],
  ['c-v1', 'c-1.0.0', false],
  ['c-1.0.0-rc.1', 'c-1.0.0', true],
  ['c-1.0.0', 'ab12cd', false],
])('%s after %s is a downgrade: %s', (revision, applied, older) => {
  expect(versionSelector({ tagPrefix: 'c-' }).isOlder(revision, applied)).toBe(older);
});

test('shortlisting each page changes neither the choice nor the message', () => {
  const pages = fc.array(fc.array(fc.oneof(anyVersion, fc.constant('nightly')), { maxLength: 8 }), { maxLength: 3 });
  const property = fc.property(anyConstraint, pages, (semver, tags) => {
    const selector = versionSelector({ semver });
    const shortlisted = tags.flatMap((page) => selector.shortlist(candidates(page)));
    expect(outcome(selector, shortlisted)).toBe(outcome(selector, candidates(tags.flat())));
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});
