// The accuracy tables of docs/figures.md.
import { compare } from '../../analyzer/rules/compare.ts';
import { corpusUpgrades } from './upgrades.ts';

const count = (amount) => amount.toLocaleString('en-US');
const share = (failures, all) => `${count(all.length - failures.length)} of ${count(all.length)}`;

export function caseFigures({ harmful, harmless, missed, withoutExample, mislabelled, unproved }) {
  return [
    ['Harmful changes with a dangerous finding', share(missed, harmful)],
    ['Harmful changes with an example', share(withoutExample, harmful)],
    ['Harmless changes with no dangerous finding', share([...mislabelled, ...unproved], harmless)],
    ['Changes labelled harmless that an example shows to hurt', count(mislabelled.length)],
  ];
}

export function corpusFigures(folder) {
  const reviews = Array.from(corpusUpgrades(folder), ({ before, after }) =>
    compare(before, after).filter(({ severity }) => severity === 'dangerous'),
  );
  const findings = reviews.flat();
  const withProof = (wanted) => count(findings.filter(({ proof }) => proof === wanted).length);
  return [
    ['Upgrades that change a CRD', count(reviews.length)],
    ['Upgrades with a dangerous finding', count(reviews.filter((dangerous) => dangerous.length > 0).length)],
    ['Dangerous findings with an example', withProof('fails')],
    ['Dangerous findings that could not be proved safe', withProof('unknown')],
    ['Dangerous findings on versions, conversion or subresources', withProof(undefined)],
  ];
}
