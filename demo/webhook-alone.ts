import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Crd } from '../analyzer/api/crd.ts';
import { parseCrd } from '../analyzer/manifest/crds.ts';
import { readObjects } from '../analyzer/manifest/read.ts';
import { admissionReview, postReview, startLoneWebhook } from '../test/harness/admission.ts';
import { release } from './examples.ts';
import { heading, showOutput } from './screen.ts';

const crdOf = (version: string): Crd => parseCrd(readObjects(readFileSync(release(version)), release(version))[0]);

/** The part of the story that needs no API server: the real webhook, over TLS, on the reviews that one would send. */
export async function runWebhookAlone(): Promise<void> {
  heading('The webhook alone', 'With no API server, these reviews go straight to the webhook.');
  const webhook = await startLoneWebhook();
  const ask = async (title: string, before: Crd, after?: Crd): Promise<string> => {
    const { answer, text } = await postReview(`${webhook.url}/validate`, admissionReview(before, after), {
      ca: webhook.ca,
    });
    if (!answer) throw new Error(`the webhook refused the review: ${text}`);
    console.log(`\n${title}: ${answer.allowed ? 'allowed' : 'denied'}`);
    const message = answer.status?.message ?? (answer.warnings ?? []).join('\n');
    if (message) showOutput(message);
    return message;
  };
  try {
    await ask('v1.0.0 to v1.1.0, which adds an optional field', crdOf('v1.0.0'), crdOf('v1.1.0'));
    const [before, after] = [crdOf('v1.1.0'), crdOf('v2.0.0')];
    const denial = await ask('v1.1.0 to v2.0.0, which drops a field', before, after);
    after.metadata.annotations = { 'crd-guard.dev/approve': /approve=(\w+)/.exec(denial)?.[1] ?? '' };
    await ask('The same change, with that approval', before, after);
    await ask('Deleting the CRD', { ...before, metadata: { ...before.metadata, uid: randomUUID() } });
  } finally {
    await webhook.stop();
  }
  heading(
    'The rest',
    'Stored objects, the controller and kubectl need a real API server. Do one of these, and run npm start again:',
    '',
    '  Install micromamba, mamba or conda, to fetch one from conda-forge in seconds.',
    '  Install Go (https://go.dev/dl), to build one in about seven minutes.',
    '  Put etcd, kube-apiserver and kubectl on the PATH.',
  );
}
