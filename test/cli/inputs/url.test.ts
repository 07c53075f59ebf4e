import { expect, test } from 'vitest';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { widgetsArchive } from '../../sources/stand-ins/content.ts';
import { basic, redirectTo, serveFiles } from '../../sources/stand-ins/server.ts';
import { COLOR_DROPPED, WIDGETS, workspace } from '../workspace.ts';

test('a URL may redirect, and may be a manifest or a chart archive', async () => {
  const { url } = await serveFiles({
    '/latest': redirectTo('/old.yaml'),
    '/old.yaml': WIDGETS.old,
    '/download': await widgetsArchive('2.0.0', WIDGETS.dropped),
  });
  expect(await workspace().check([`${url}/latest`, `${url}/download`])).toMatchObject(COLOR_DROPPED);
});

test.each([
  ['/absent', '404'],
  ['/page', 'HTML'],
  ['/tabs', '/tabs:2: tab characters'],
])("the failure of %s names the cause, and not the URL's credentials", async (path, cause) => {
  const files = { '/page': '<!DOCTYPE html>\n<html>', '/tabs': 'a:\n\tb: 1' };
  const { host } = await serveFiles(files, { authorization: basic('me', 'pa55word') });
  const { code, stderr } = await workspace().run(['check', 'old.yaml', `http://me:pa55word@${host}${path}?key=t0ken`]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(cause) });
  expect(stderr).toContain(host);
  expect(stderr).not.toMatch(/pa55word|t0ken/);
});

test('an unknown CA gets advice that works on the command line', async () => {
  const tls = selfSigned('server');
  const { url, host } = await serveFiles({ '/new.yaml': WIDGETS.dropped }, { tls });
  const here = workspace({ 'ca.pem': tls.cert });
  for (const input of [`${url}/new.yaml`, `oci://${host}/widgets:1.0.0`]) {
    expect(await here.run(['check', 'old.yaml', input])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/is not trusted \([^;]*\); set NODE_EXTRA_CA_CERTS to/),
    });
  }
  const env = { NODE_EXTRA_CA_CERTS: here.path('ca.pem') };
  expect(await here.check(['old.yaml', `${url}/new.yaml`], { env })).toMatchObject(COLOR_DROPPED);
});
