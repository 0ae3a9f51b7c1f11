import { join } from 'node:path';
import { z } from 'zod';
import { problemSchema } from '@/lib/contracts/api/problem';
import type { ChildConfig } from '@/lib/runtime/child';
import { readIfPresent, writePrivate } from '@/lib/runtime/files';
import { localUrl } from '@/lib/runtime/network/ports';
import { StartError } from '@/lib/runtime/start-error';
import { CART_COOKIE } from './cart';

const SETTINGS = {
  cache: {
    bypassCookies: [CART_COOKIE],
    // Cookies know no ports, so a browser sends the shop those of the dashboard and of any other local server.
    otherCookies: 'ignore',
    staticIgnoresCookies: true,
    excludePaths: ['/cart/*'],
    searchQuery: ['q'],
    varyQuery: ['glaze', 'sort'],
  },
};

/** The demo shop's site, managed through the API as an operator's script would. */
export class DemoSite {
  readonly url: string;
  private id?: string;

  constructor(private readonly config: ChildConfig) {
    this.url = localUrl(config.proxyHost, config.proxyPort);
  }

  /** Adds the site, or points the one from an earlier start at today's ports and keeps its settings. */
  async register(origin: string): Promise<void> {
    const idFile = join(this.config.dataDir, 'demo-site');
    this.id = (await readIfPresent(idFile))?.trim();
    if (this.id && (await this.call('PATCH', `/sites/${this.id}`, { url: this.url, origin }))) return;

    const added = await this.call('POST', '/sites', { name: 'Kiln Lane (demo)', url: this.url, origin });
    this.id = z.object({ id: z.string() }).parse(added).id;
    await writePrivate(idFile, `${this.id}\n`);
    await this.call('PATCH', `/sites/${this.id}/settings`, SETTINGS);
  }

  async purge(flags: string[]): Promise<void> {
    await this.call('POST', `/sites/${this.id}/purge`, { flags });
  }

  /** Returns nothing when the site has been deleted. */
  private async call(method: string, path: string, body: object): Promise<unknown> {
    const { host, port, apiToken } = this.config;
    const response = await fetch(`${localUrl(host, port)}/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${apiToken}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const result: unknown = await response.json();
    if (response.ok) return result;
    if (response.status === 404) return undefined;
    throw new StartError(`the API refused its site at ${this.url}: ${problemSchema.parse(result).detail}`);
  }
}
