import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { freePort } from '../../control-plane/ports.ts';
import { run, start } from '../../control-plane/processes.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { hasHelm, writeFiles } from '../../sources/stand-ins/programs.ts';
import { EVERY_OPTION, ofKind, render } from '../support/chart.ts';
import { ALERTS, hasPrometheus } from '../support/prometheus.ts';
import { selects, useRelease } from '../support/release.ts';
import { createBootstrap, tellStory } from '../support/story.ts';

const release = await useRelease();
const pods = () => Object.values(release.running).flat();
const address = `127.0.0.1:${await freePort()}`;

/** What the Prometheus Operator makes of a ServiceMonitor. */
function scrapeConfigs({ spec: monitor }, services) {
  const [{ port, honorLabels }] = monitor.endpoints;
  return services
    .filter(({ metadata }) => selects(monitor.selector.matchLabels, metadata.labels))
    .map(({ metadata, spec }) => {
      const { targetPort } = spec.ports.find(({ name }) => name === port);
      const behind = pods().filter(({ labels }) => selects(spec.selector, labels));
      const targets = behind.map(({ ports }) => `127.0.0.1:${ports[targetPort]}`);
      return {
        job_name: metadata.labels[monitor.jobLabel],
        honor_labels: honorLabels,
        static_configs: [{ targets, labels: { namespace: metadata.namespace } }],
      };
    });
}

async function api(path, parameters = {}) {
  const { data, error } = await (
    await fetch(`http://${address}/api/v1/${path}?${new URLSearchParams(parameters)}`)
  ).json();
  if (error) throw new Error(error);
  return data;
}

const query = async (expression) => (await api('query', { query: expression })).result;

async function withoutData(expressions) {
  const results = await Promise.all(expressions.map(query));
  return expressions.filter((_, at) => results[at].length === 0);
}

// The first test gathers the samples that the others read.
describe.skipIf(!hasHelm() || !hasPrometheus())('under a real Prometheus', () => {
  let prometheus, dashboard;
  afterAll(() => prometheus?.stop());

  test('both processes are scraped as the ServiceMonitor asks, through the main story', async () => {
    // The jobs' names must not depend on the release's.
    const options = { release: 'guard' };
    await release.install({ audit: { interval: '2s' } }, options);
    await release.start();
    const objects = await render({ monitoring: EVERY_OPTION.monitoring }, options);
    dashboard = JSON.parse(
      ofKind(objects, 'ConfigMap').find(({ data }) => data['crd-guard.json']).data['crd-guard.json'],
    );
    const config = {
      global: { scrape_interval: '2s', evaluation_interval: '2s' },
      rule_files: ['rules.json'],
      scrape_configs: scrapeConfigs(ofKind(objects, 'ServiceMonitor')[0], await release.list('v1', 'services')),
    };
    const cwd = writeFiles(join(release.plane.folder, 'prometheus'), {
      'config.json': JSON.stringify(config),
      'rules.json': JSON.stringify(ofKind(objects, 'PrometheusRule')[0].spec),
    });
    const flags = ['--config.file=config.json', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
    prometheus = start('prometheus', flags, { cwd });
    await expect.poll(() => query('crd_guard_leader or crd_guard_admission_reviews_in_flight')).toHaveLength(3);
    await tellStory(release);
    await createBootstrap(release.client, 'lab', 'broken', { source: {} });
  });

  test('promtool finds no fault in the metrics of either process', async () => {
    for (const pod of pods()) {
      expect(await run('promtool', ['check', 'metrics'], { input: await pod.metrics() })).toMatchObject({
        code: 0,
        stderr: '',
      });
    }
  });

  test('every query of the dashboard has data', async () => {
    const queries = dashboard.panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
    expect(queries.length).toBeGreaterThan(20);
    await expect
      .poll(() => withoutData(queries.map((expr) => expr.replace(/\$__(rate_interval|range)/g, '10m'))))
      .toEqual([]);
  });

  test('every series that an alert reads exists', async () => {
    const selectors = ALERTS.flatMap(({ expr }) => expr.match(/\b(crd_guard_\w+|up)\b(\{.*?\})?/g));
    await expect.poll(() => withoutData(selectors)).toEqual([]);
  });

  test("the story raises its alerts, and a stalled Bootstrap's names its own namespace", async () => {
    const raised = async () =>
      (await api('alerts')).alerts
        .map(({ annotations }) => annotations.summary)
        .filter((text) => !text.includes('shop/'));
    await expect
      .poll(async () => (await raised()).toSorted((a, b) => a.localeCompare(b)))
      .toEqual([
        'An approval let a dangerous UPDATE of a CRD through.',
        'Bootstrap lab/broken waits for a person.',
        // What that approval let through.
        'The audit finds object-invalid in widgets.example.com.',
        'The webhook denied a dangerous DELETE of a CRD.',
        'The webhook denied a dangerous UPDATE of a CRD.',
      ]);
  });

  test('the manual lists exactly the metrics and alerts that there are', async () => {
    const manual = readFileSync(join(PROJECT_ROOT, 'docs/monitoring.md'), 'utf8');
    const metrics = Object.keys(await api('metadata')).filter((name) => name.startsWith('crd_guard_'));
    const listed = manual.match(/(?<=^\| `)(crd_guard_|CrdGuard)\w+/gm);
    expect(new Set(listed)).toEqual(new Set([...metrics, ...ALERTS.map(({ alert }) => alert)]));
  });
});
