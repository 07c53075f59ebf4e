import { expect, test } from 'vitest';
import { brokenContracts } from '../../../../analyzer/review/contracts/broken-contracts.ts';
import { givenWitnesses } from '../../../../analyzer/review/given-witnesses.ts';
import { compare } from '../../../../analyzer/rules/compare.ts';
import { corpusUpgrades } from '../../../accuracy/upgrades.ts';
import { corpusFolder } from '../../../harness/external-data.ts';

const corpus = corpusFolder();

test.skipIf(!corpus)(
  'the old CRD as a contract is hurt where the rules show harm, and the new one is not',
  async ({ annotate }) => {
    const counts = { upgrades: 0, dangerous: 0, hurt: 0, unproved: 0, newUnproved: 0 };
    const faults = [];
    for (const { release, before, after } of corpusUpgrades(corpus)) {
      const changes = compare(before, after);
      const against = (object) =>
        brokenContracts({ before, after }, changes, givenWitnesses({ contracts: [{ source: 'consumer', object }] }));
      const [old, next] = [await against(before), await against(after)];
      const isServed = (name) => before.spec.versions.some((version) => version.name === name && version.served);
      const shown = changes.filter(
        ({ rule, proof, version }) =>
          isServed(version) && (proof === 'fails' || ['version-removed', 'version-unserved'].includes(rule)),
      );
      const hurt = old.filter(({ evidence }) => evidence === 'hurt');
      const missed = shown.filter((change) => !hurt.some(({ version }) => version === change.version));
      const fault = (what) => (finding) =>
        faults.push(`${release} ${finding.crd} ${finding.version} ${finding.path}: ${what}: ${finding.message}`);
      missed.forEach(fault('missed'));
      // A version may declare a field that its own CRD's storage version prunes.
      const own = next.filter(({ evidence, message }) => evidence === 'hurt' && !message.includes('storage version'));
      own.forEach(fault('hurts its own contract'));
      counts.upgrades++;
      counts.dangerous += Number(changes.some(({ severity }) => severity === 'dangerous'));
      counts.hurt += Number(hurt.length > 0);
      counts.unproved += Number(hurt.length === 0 && old.length > 0);
      counts.newUnproved += Number(next.some(({ evidence }) => evidence === 'unchecked'));
    }
    await annotate(JSON.stringify(counts));
    expect(faults).toEqual([]);
    expect(counts.unproved).toBeLessThan(counts.hurt / 10);
  },
);
