import type { Chart } from '../charts/chart.ts';
import type { Http } from '../http/client.ts';
import type { Credentials } from '../http/credentials.ts';

/** `pull` downloads the chart and verifies its digest. */
export type ChartVersion = { version: string; pull: () => Promise<Chart> };

/** Where the versions of one chart are kept. It remembers ETags between calls. */
export type Repository = {
  location: string;
  find: (http: Http, credentials: Credentials | undefined) => Promise<ChartVersion>;
};
