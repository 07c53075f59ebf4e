import { expect, test } from 'vitest';
import { renderBundleDenial } from '../../../analyzer/report/bundle-denial.ts';
import { renderDenial } from '../../../analyzer/report/denial.ts';
import { renderMarkdown } from '../../../analyzer/report/markdown.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { releaseNotes } from '../../../analyzer/review/release-notes.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING } from './scenario.ts';

function released([channel, version], properties = {}, group) {
  const crd = widgetCrd(properties, { group });
  const annotations = {
    'gateway.networking.k8s.io/channel': channel,
    'gateway.networking.k8s.io/bundle-version': version,
  };
  return { ...crd, metadata: { ...crd.metadata, annotations } };
}

test.each([
  [
    ['experimental', 'v1.1.0'],
    ['standard', 'v1.0.0'],
    'experimental v1.1.0 to standard v1.0.0: another channel, and an older bundle version',
  ],
  [['standard', 'v1.9.0'], ['standard', 'v1.10.0'], 'standard v1.9.0 to standard v1.10.0: a newer bundle version'],
  [
    ['standard', 'v1.2.0'],
    ['standard', 'v1.2.0-rc.1'],
    'standard v1.2.0 to standard v1.2.0-rc.1: another bundle version',
  ],
  [['standard'], ['experimental', 'v1.2.0'], 'standard to experimental v1.2.0: another channel'],
  [[undefined, 1.1], [undefined, 1.2], '1.1 to 1.2: another bundle version'],
])('%j to %j is named', (from, to, expected) => {
  expect(releaseNotes(released(from), released(to))).toEqual([`Gateway API goes from ${expected}`]);
});

test.each([
  [
    ['standard', 'v1.2.0'],
    ['standard', 'v1.2.0'],
  ],
  [['standard'], ['standard', 'v1.2.0']],
  [[], ['standard', 'v1.2.0']],
  [['standard', 'v1.2.0'], []],
])('%j to %j is not known to differ', (from, to) => {
  expect(releaseNotes(released(from), released(to))).toEqual([]);
});

test('an annotation cannot make the note long, or break its line', () => {
  const [from, to] = ['a\n', 'b\n'].map((text) => released([text.repeat(9000), text.repeat(9000)]));
  expect(releaseNotes(from, to)).toEqual([expect.stringMatching(/^.{1,250}$/)]);
});

test('each report names the releases once, however many CRDs they hold', async () => {
  const verdicts = await Promise.all(
    ['a.test', 'b.test'].map((group) =>
      reviewed(released(['experimental', 'v1.1.0'], { a: STRING }, group), released(['standard', 'v1.0.0'], {}, group)),
    ),
  );
  const reports = [renderText, renderMarkdown, renderBundleDenial].map((render) => render(verdicts));
  for (const report of [...reports, renderDenial(verdicts[0])]) {
    expect(report.match(/from experimental v1.1.0 to standard v1.0.0/g)).toHaveLength(1);
  }
});
