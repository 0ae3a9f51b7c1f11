import { setTimeout as sleep } from 'node:timers/promises';
import type { Route } from 'playwright-core';
import { fieldValue } from '@/lib/cache/http/fields';
import { addressOf } from '@/lib/optimize/html/addresses';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { isAnalytics } from './guard';
import type { FetchedResource } from './resources';

const MAX_REQUESTS = 1000;
const QUIET_MS = 60;
const MAX_SETTLING_MS = 5000;
const NEVER_FETCHED = ['eventsource', 'websocket', 'ping', 'media', 'manifest', 'cspviolationreport'];
/** The headers that change how a browser reads a page. */
export const PAGE_HEADERS = [
  'content-type',
  'content-security-policy',
  'x-content-type-options',
  'content-language',
];

/** Where a render's files come from. */
export interface ResourceLoader {
  fetch(url: URL): Promise<FetchedResource>;
  /** Resolves when a response of this kind would have arrived. Without it, responses come at once. */
  deliver?(resource: Pick<FetchedResource, 'headers' | 'body'>): Promise<void>;
}

export interface RecordedRequest {
  url: URL;
  /** Playwright's name, such as `font` or `stylesheet`. */
  type: string;
  cors: boolean;
  /** It was asked for before the page had loaded. */
  early: boolean;
  loaded: boolean;
  bytes: number;
}

/** Answers one render's requests, and records their results. */
export class Traffic {
  /** Addresses that failed, without their queries, which often hold a time. */
  readonly failures = new Set<string>();
  readonly scripts = new Map<string, Buffer>();
  /** What the page itself asked for, frames' own requests aside. */
  readonly requested: RecordedRequest[] = [];
  isEarly = true;
  /** The paths that the page tried to leave for. */
  readonly navigations: string[] = [];
  /** A script fetched a whole page. */
  hasFetchedPage = false;
  /** How long each script takes to arrive. */
  scriptDelayMs = 0;
  /** The addresses of the stylesheets that the page asked for. */
  readonly stylesheets = new Set<string>();
  /** Hosts whose scripts could not be loaded, so what they would do to the page is not known. */
  readonly unreadScriptHosts = new Set<string>();
  #requests = 0;
  #open = 0;
  #lastEndedAt = 0;
  #pageSent = false;

  constructor(
    private readonly page: HtmlPage,
    private readonly loader: ResourceLoader,
  ) {}

  async answer(route: Route): Promise<void> {
    this.#open++;
    try {
      await this.#answer(route);
    } catch {
      // Most often the page was closed meanwhile. If not, it must not wait for ever.
      await route.abort().catch(() => {});
    } finally {
      this.#open--;
      this.#lastEndedAt = Date.now();
    }
  }

  get isQuiet(): boolean {
    return this.#open === 0 && Date.now() - this.#lastEndedAt >= QUIET_MS;
  }

  /** Waits until no request has been open for a moment. A page that never stops asking is taken as it is. */
  async settle(): Promise<void> {
    const deadline = Date.now() + MAX_SETTLING_MS;
    while (!this.isQuiet && Date.now() < deadline) await sleep(20);
  }

  async #answer(route: Route): Promise<void> {
    const request = route.request();
    if (request.isNavigationRequest() && !request.frame().parentFrame()) {
      // A 204 keeps a page that tries to leave where it is.
      if (this.#pageSent) {
        this.navigations.push(new URL(request.url()).pathname);
        return route.fulfill({ status: 204 });
      }
      this.#pageSent = true;
      const stated = PAGE_HEADERS.map((name) => [name, fieldValue(this.page.fields, name)]);
      const response = {
        body: this.page.html,
        headers: Object.fromEntries(stated.filter(([, value]) => value)),
      };
      await this.loader.deliver?.(response);
      return route.fulfill(response);
    }
    const url = new URL(request.url());
    // Only reads are made, so checking a page cannot place an order or count a view.
    const allowed =
      request.method() === 'GET' && !NEVER_FETCHED.includes(request.resourceType()) && !isAnalytics(url);
    if (!allowed || ++this.#requests > MAX_REQUESTS) return route.abort('blockedbyclient');

    const [type, early, inFrame] = [
      request.resourceType(),
      this.isEarly,
      request.frame().parentFrame() !== null,
    ];
    const { status, headers, body } = await this.loader.fetch(url);
    if (status !== 0) await this.loader.deliver?.({ headers, body });
    if (type === 'script' && this.scriptDelayMs > 0) await sleep(this.scriptDelayMs);
    this.hasFetchedPage ||=
      /^(?:fetch|xhr)$/.test(type) && /<head[\s>]/i.test(body.toString('latin1', 0, 4096));
    // A video placeholder's preview image is on a host that may be out of the worker's reach.
    if (status >= 400 || (status === 0 && !(inFrame && type === 'image')))
      this.failures.add(url.origin + url.pathname);
    if (!inFrame)
      this.requested.push({
        url,
        type,
        early,
        cors: 'origin' in request.headers(),
        loaded: status === 200,
        bytes: body.length,
      });
    if (type === 'stylesheet') this.stylesheets.add(addressOf(url, this.page.url));
    if (type === 'script' && !inFrame) {
      if (status === 200) this.scripts.set(url.href, body);
      else if (status !== 404 && status !== 410) this.unreadScriptHosts.add(url.host);
    }
    return status === 0 ? route.abort('failed') : route.fulfill({ status, headers, body });
  }
}
