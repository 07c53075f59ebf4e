// Some harms need several things to meet, which even odds would seldom bring about. A theme favours one such meeting.
import { weighted } from '../../differential/generate/random.ts';
import { SCHEMA_EDITS } from './schema-edits.ts';

const named = (pattern: RegExp) => SCHEMA_EDITS.filter(({ name }) => pattern.test(name));
const favouring = (pattern: RegExp, weight: number) => [...SCHEMA_EDITS, ...weighted([weight, ...named(pattern)])];

/** `opening` edits make the first CRD, so they leave most values valid. `edits` make the later ones. */
const ANY = {
  opening: named(/^(default-set|defaulted-field-added|transition-rule|immutable-parent)$/),
  leastOpening: 0,
  edits: SCHEMA_EDITS,
  leastManagers: 1,
  versionCounts: [1, 2, 2, 2, 3],
  hasLongList: false,
};

const SHARED_OWNERSHIP = { ...ANY, edits: favouring(/^(list|map)-type$/, 12), leastManagers: 2 };
const DEFAULTS_UNDER_RULES = {
  ...ANY,
  opening: [...ANY.opening, ...weighted([12, ...named(/^immutable-parent$/)])],
  leastOpening: 2,
  edits: favouring(/^default/, 8),
  versionCounts: [1, 2, 2, 2, 2, 3, 3],
};
const RATCHETING = { ...ANY, edits: favouring(/^(tightened|defaulted-field-added)$/, 12) };
const COST = { ...ANY, edits: favouring(/^quadratic-rule$/, 8), hasLongList: true };

export const THEMES = weighted([7, ANY], [4, SHARED_OWNERSHIP, DEFAULTS_UNDER_RULES], [3, RATCHETING], [2, COST]);
