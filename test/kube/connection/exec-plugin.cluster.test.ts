import { writeFileSync } from 'node:fs';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../cli/cluster-options.ts';
import { KubeClient } from '../../../kube/client.ts';
import { connectionFromFiles } from '../../../kube/connection/kubeconfig.ts';
import { Transport } from '../../../kube/connection/transport.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { useCluster } from '../../harness/cluster.ts';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { bothClients, CLIENTS, createUser, saveIn, twice, userIn } from './both-clients.ts';
import { REPORT, reportIn, UNTIL_APPROVED, untilEnded, V1, writePlugin } from './plugin.ts';

const [carol, dave] = [selfSigned('carol'), selfSigned('dave')];
const scratch = scratchFolder();
const plane = await useCluster([`--client-ca-file=${saveIn(scratch.path, carol.cert + dave.cert)}`]);
afterAll(scratch.remove);
const { kubeconfig, environment, ask, expectBothAs, expectBothFail } = bothClients(plane);
const [ann, bob] = [await createUser(plane, 'ann'), await createUser(plane, 'bob')];
const plugin = (answers, options?) => writePlugin(plane.folder, answers, options);
const asAnn = [{ token: ann.token }];
const certificateOf = ({ cert, key }) => ({ clientCertificateData: cert, clientKeyData: key });
const PAST = '2001-01-01T00:00:00Z';

function clientOf({ user }) {
  const connection = connectionFromFiles([kubeconfig(user)], undefined, {}, { environment: environment() });
  const client = new KubeClient(new Transport(connection));
  onTestFinished(() => client.close());
  return client;
}

async function whoAmI(client, options?) {
  const { status } = await client.create('/apis/authentication.k8s.io/v1/selfsubjectreviews', {}, options);
  return status.userInfo.username;
}

describe('a login', () => {
  test("does not count against a call's deadline, which runs again after it", async () => {
    const slow = plugin([{ token: plane.token }], { before: UNTIL_APPROVED });
    const watchUntilLate = (client) => client.get('/api/v1/nodes', { query: { watch: true }, timeoutMs: 200 });
    let outcome = 'waiting';
    const call = watchUntilLate(clientOf(slow)).catch(({ message }) => (outcome = message));
    await expect.poll(slow.runs).toHaveLength(1);
    await expect(watchUntilLate(plane.client)).rejects.toThrow('did not answer within 0.2 s');
    expect(outcome).toBe('waiting');
    writeFileSync(`${slow.path}.approved`, '');
    expect(await call).toContain('did not answer within 0.2 s');
  });

  test('is shared by calls, and goes on while one of them waits', async () => {
    const shared = plugin(asAnn, { before: UNTIL_APPROVED });
    const [client, abort] = [clientOf(shared), new AbortController()];
    const [leaving, ...staying] = [whoAmI(client, { signal: abort.signal }), whoAmI(client), whoAmI(client)];
    await expect.poll(shared.runs).toHaveLength(1);
    abort.abort(new Error('given up'));
    await expect(leaving).rejects.toThrow('given up');
    writeFileSync(`${shared.path}.approved`, '');
    expect([await Promise.all(staying), shared.runs().length]).toEqual([[ann.name, ann.name], 1]);
  });

  test('is not repeated when a command connects twice', async () => {
    const { user, runs } = plugin(asAnn);
    const options = { kubeconfig: kubeconfig(user) };
    for (const client of [await connect(options), await connect(options)]) {
      expect(await whoAmI(client).finally(() => client.close())).toBe(ann.name);
    }
    expect(runs()).toHaveLength(1);
  });

  test('is followed by the fence, which may have come down meanwhile', async () => {
    const slow = plugin(asAnn);
    const fenced = clientOf(slow).fenced(() => {
      if (slow.runs().length > 0) throw new Error('not the leader');
    });
    await expect(whoAmI(fenced)).rejects.toThrow('not the leader');
  });

  test.each([
    ['its only call is aborted', (_client, abort) => abort.abort()],
    ['the client is closed', (client) => client.close()],
  ])('ends when %s', async (_when, end) => {
    const stuck = plugin(asAnn, { before: UNTIL_APPROVED });
    const [client, abort] = [clientOf(stuck), new AbortController()];
    const call = whoAmI(client, { signal: abort.signal });
    await expect.poll(stuck.runs).toHaveLength(1);
    end(client, abort);
    await expect(call).rejects.toThrow(/aborted|closed/);
    await untilEnded(stuck.runs()[0]);
  });
});

describe('a plugin is given', () => {
  test.each([V1, `${V1}beta1`])(
    'its arguments, variables and cluster, but no piped input, in %s',
    async (apiVersion) => {
      const exec = { apiVersion, args: ['a b'], env: [{ name: 'REPLACED', value: 'new' }], provideClusterInfo: true };
      const { user } = plugin(asAnn, { before: REPORT, ...exec });
      const extensions = [{ name: 'client.authentication.k8s.io/exec', extension: { audience: 'edge' } }];
      const ca = {
        'certificate-authority-data': undefined,
        'certificate-authority': saveIn(plane.folder, plane.tls.cert),
      };
      const config = kubeconfig(user, apiVersion === V1 ? { ...ca, extensions, 'tls-server-name': 'kubernetes' } : {});
      const answers = await expectBothAs(ann.name, config, { INHERITED: 'kept', REPLACED: 'old' });
      const [ours, theirs] = answers.map(({ stderr }) => reportIn(stderr));
      expect(ours).toEqual(theirs);
      expect(ours).toMatchObject({
        typed: '',
        rest: ['a b', 'kept', 'new'],
        info: { spec: { cluster: { server: plane.url } } },
      });
    },
  );
});

describe("a plugin's credentials", () => {
  test('may be a certificate', async () => {
    await expectBothAs('carol', kubeconfig(plugin([certificateOf(carol)]).user));
  });

  test('may be printed as YAML', async () => {
    const { user } = plugin([`apiVersion: ${V1}\nkind: ExecCredential\nstatus:\n  token: ${ann.token}\n`]);
    await expectBothAs(ann.name, kubeconfig(user));
  });

  test.each([
    ['no expiry', undefined, ann.name],
    ['an expiry to come', '2999-01-01T00:00:00Z', ann.name],
    ['an expiry that has passed', PAST, bob.name],
  ])('with %s are kept only until then', async (_what, expirationTimestamp, second) => {
    const answers = [{ token: ann.token, expirationTimestamp }, { token: bob.token }];
    const client = clientOf(plugin(answers));
    expect([await whoAmI(client), await whoAmI(client)]).toEqual([ann.name, second]);
    const { stderr } = await plane.kubectl(['--kubeconfig', kubeconfig(plugin(answers).user), 'get', 'node', 'a', 'b']);
    expect(userIn(stderr.trim().split('\n').at(-1))).toBe(second);
  });

  test('that are a new certificate get a new connection', async () => {
    const client = clientOf(plugin([{ ...certificateOf(carol), expirationTimestamp: PAST }, certificateOf(dave)]));
    expect([await whoAmI(client), await whoAmI(client)]).toEqual(['carol', 'dave']);
  });

  test.each(CLIENTS)('that the server refuses make %s run it once more', async (client) => {
    const { user, runs } = plugin([{ token: 'revoked' }]);
    expect((await ask(client, kubeconfig(user))).stderr).toMatch(/Unauthorized|must be logged in/);
    expect(runs()).toHaveLength(2);
  });

  test('that were revoked are replaced once for all the calls that they failed', async () => {
    const renewed = plugin([{ token: 'revoked' }, ...asAnn]);
    const client = clientOf(renewed);
    expect(await Promise.all([whoAmI(client), whoAmI(client)])).toEqual([ann.name, ann.name]);
    expect(renewed.runs()).toHaveLength(2);
  });

  test.each([
    ['a token', bob.name, { token: bob.token }],
    [
      'a token file, which comes before a token',
      bob.name,
      { token: 'old', tokenFile: saveIn(plane.folder, `${bob.token}\n`) },
    ],
    [
      'a certificate',
      'carol',
      { 'client-certificate-data': btoa(carol.cert), 'client-key': saveIn(plane.folder, carol.key) },
    ],
  ])('are not asked for by a user who has %s', async (_what, name, own) => {
    const { user, runs } = plugin(asAnn);
    await expectBothAs(name, kubeconfig({ ...user, ...own }));
    expect(runs()).toEqual([]);
  });
});

const secret = { token: 'hunter2' };
test.each([
  ['fails', secret, { before: 'echo denied >&2; exit 3' }, twice(/denied\n[^]*failed with exit code 3/)],
  [
    'is not installed',
    secret,
    { command: 'crd-guard-absent-plugin', installHint: 'Ask IT.' },
    twice(/not found\n[^]*Ask IT\./),
  ],
  ['needs a terminal', secret, { interactiveMode: 'Always' }, twice(/standard input is not a terminal/)],
  ['has a retired apiVersion', secret, { apiVersion: `${V1}alpha1` }, twice(/apiVersion "client\S+v1alpha1"/)],
  [
    'answers in another version',
    JSON.stringify({ apiVersion: `${V1}beta1`, kind: 'ExecCredential', status: secret }),
    {},
    [/answered in \S+v1beta1/, /plugin returned version \S+v1beta1/],
  ],
  ['prints a bare token', 'hunter2', {}, [/printed no ExecCredential/, /decoding stdout/]],
  ['gives nothing', {}, {}, [/neither a token nor a certificate/, /didn't return a token/]],
  ['gives only a key', { clientKeyData: 'hunter2' }, {}, [/without the other/, /not both/]],
  ["gives another's key", certificateOf({ ...carol, key: dave.key }), {}, [/not a valid pair/, /does not match/]],
  ['gives a bad expiry', { ...secret, expirationTimestamp: 'soon' }, {}, [/not a time/, /parsing time/]],
])('a plugin that %s is reported, with no credential', async (_what, answer, options, causes) => {
  const message = await expectBothFail(kubeconfig(plugin([answer], options).user), causes);
  expect(message).toContain('crd-guard: the credential plugin');
  expect(message).not.toContain('hunter2');
});

test('a token file is read again when the server refuses what it held', async () => {
  const tokenFile = saveIn(plane.folder, 'old');
  const client = clientOf({ user: { tokenFile } });
  await expect(whoAmI(client)).rejects.toThrow('Unauthorized');
  writeFileSync(tokenFile, ann.token);
  expect(await whoAmI(client)).toBe(ann.name);
});

test('an auth provider that kubectl has dropped is refused, with its successor', async () => {
  await expectBothFail(kubeconfig({ 'auth-provider': { name: 'gcp' } }), twice(/gke-gcloud-auth-plugin/));
});
