import { describe, test } from 'vitest';
import { expectConstraintsAsInHelm } from '../stand-ins/helm-oracle.ts';
import { hasHelm, useHelm } from '../stand-ins/programs.ts';
import { CASES } from './constraint-cases.ts';

const helm = await useHelm();

describe.skipIf(!hasHelm())('with the real helm', () => {
  test('constraints admit what Helm admits', async () => {
    const versions = [...new Set(CASES.flatMap(({ admitted, refused }) => [...admitted, ...refused]))];
    await expectConstraintsAsInHelm(
      helm,
      CASES.map(({ constraint }) => constraint),
      versions,
    );
  });
});
