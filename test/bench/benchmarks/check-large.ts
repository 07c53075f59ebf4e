import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findOnPath } from '../../control-plane/binaries.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { duration, ratio } from '../figure.ts';
import { interleaved, timedProcess } from '../measure.ts';
import { folder } from '../stage.ts';

export async function checkLarge({ largestFirst: [{ before, after }] }, defer) {
  const path = folder(defer);
  const files = [before, after].map(({ yaml }, index) => {
    writeFileSync(join(path, `${index}.yaml`), yaml);
    return join(path, `${index}.yaml`);
  });
  const ours = () => timedProcess(process.execPath, [COMMAND, 'check', ...files]);
  const what = 'check on the largest pair as YAML';
  const crdify = findOnPath('crdify');
  if (!crdify) return [duration(`${what} (crdify is not on the PATH)`, ...(await interleaved(9, [ours])))];
  const urls = files.map((file) => `file://${file}`);
  const times = await interleaved(9, [ours, () => timedProcess(crdify, urls)]);
  return [ratio(`${what}, against crdify`, times, { atMost: 0.6 })];
}
