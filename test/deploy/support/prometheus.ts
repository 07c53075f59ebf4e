import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { findOnPath } from '../../control-plane/binaries.ts';
import { available } from '../../harness/available.ts';
import { CHART } from './chart.ts';

export const hasPrometheus = () => ['prometheus', 'promtool'].every((name) => available(findOnPath(name), name));

export const RULE_FILES = ['backup', 'webhook', 'controller', 'audit'].map((name) =>
  join(CHART, `monitoring/${name}-alerts.yaml`),
);

export const ALERTS = RULE_FILES.flatMap((file) => load(readFileSync(file, 'utf8')).groups).flatMap(
  ({ rules }) => rules,
);
