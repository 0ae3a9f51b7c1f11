import { setTimeout as sleep } from 'node:timers/promises';
import type { LimitFunction } from 'p-limit';
import type { Browser } from 'puppeteer-core';
import type { Device } from './browsers';
import type { Check, Fault, Visit } from './check';
import type { Control } from './in-page/controls';
import { inAny, without } from './items';
import { look } from './look';
import { type Destination, withTab } from './tab';
import { tapOn } from './tap';

export interface Comparison {
  browser: Browser;
  devices: Device[];
  url: string;
  /** The site's pages, to which a link should preferably lead. */
  pages: string[];
  /** The proxy that only caches, which is started when it is first needed. */
  originalPort(): Promise<number>;
  optimisedPort: number;
  /** Keeps the original's results between runs. */
  remember<Value>(key: string, make: () => Promise<Value>): Promise<Value>;
  /** How many pages may be open at once. */
  limit: LimitFunction;
  parts: { look: boolean; taps: boolean };
}

export interface Outcome {
  path: string;
  device: string;
  check: string;
  faults: string[];
  /** Seen once, and not when both pages were visited again. */
  unconfirmed: string[];
  /** Why there is no verdict. */
  problem?: string;
  tapMs?: { before?: number; after?: number };
  pictures: { caption: string; before: string; after: string }[];
}

type AnyCheck = Check<Visit>;

const tolerate = (error: unknown): string => String(error).split('\n')[0] ?? '';

class PageComparison {
  readonly path: string;

  constructor(private readonly job: Comparison) {
    this.path = job.url.slice(new URL(job.url).origin.length);
  }

  private optimised(device: Device): Destination {
    return { browser: this.job.browser, device, url: this.job.url, port: this.job.optimisedPort };
  }

  private async onOriginal<Value>(device: Device, use: (to: Destination) => Promise<Value>): Promise<Value> {
    const port = await this.job.originalPort();
    return this.job.limit(() => use({ ...this.optimised(device), port }));
  }

  controls(device: Device): Promise<Control[]> {
    return this.job.remember(`${this.path} ${device.name} controls`, () =>
      this.onOriginal(device, (original) =>
        withTab(original, 0, async (tab) => {
          await tab.untilIdle();
          await sleep(1500);
          return tab.run('findControls', this.job.pages);
        }),
      ),
    );
  }

  originals(device: Device, check: AnyCheck): Promise<Visit[]> {
    return this.job.remember(`${this.path} ${device.name} ${check.name}`, () =>
      Promise.all([1, 2].map(() => this.onOriginal(device, (original) => check.visit(original)))),
    );
  }

  /** A fault counts only if it is still there after a further visit to each side. */
  async run(device: Device, check: AnyCheck, known: Visit[], knownErrors: string[]): Promise<Outcome> {
    const attempt = async (originals: Visit[]): Promise<{ seen: Visit; faults: Fault[] }> => {
      const seen = await this.job.limit(() => check.visit(this.optimised(device), originals));
      const errors = without(inAny([seen.errors]), [
        ...knownErrors,
        ...originals.flatMap((one) => one.errors),
      ]);
      const thrown = errors.map((error) => ({ kind: error, detail: `throws ${error}` }));
      return { seen, faults: [...(await check.judge(originals, seen)), ...thrown] };
    };
    const first = await attempt(known);
    let { seen, faults } = first;
    if (faults.length > 0) {
      const originals = [...known, await this.onOriginal(device, (original) => check.visit(original))];
      ({ seen, faults } = check.applies(originals) ? await attempt(originals) : { seen, faults: [] });
    }
    const isIn = (list: Fault[], { kind }: Fault): boolean => list.some((fault) => fault.kind === kind);
    const delays = known.flatMap((original) => check.delay?.(known, original) ?? []);
    return {
      ...{ path: this.path, device: device.name, check: check.name },
      faults: faults.filter((fault) => isIn(first.faults, fault)).map(({ detail }) => detail),
      unconfirmed: [...first.faults, ...faults]
        .filter((fault) => !isIn(first.faults, fault) || !isIn(faults, fault))
        .map(({ detail }) => detail),
      tapMs: check.delay && {
        before: delays.length > 0 ? Math.round(delays.reduce((a, b) => a + b) / delays.length) : undefined,
        after: check.delay(known, seen),
      },
      pictures: Object.entries(seen.pictures).map(([caption, after]) => {
        return { caption, before: known[0]?.pictures[caption] ?? after, after };
      }),
    };
  }
}

/** Does the same things on a page with caching alone and on its optimised form, and says what differs. */
export async function comparePage(job: Comparison): Promise<Outcome[]> {
  const page = new PageComparison(job);
  const outcomes: Outcome[] = [];
  const orProblem = <Value>(
    device: Device,
    check: string,
    work: Promise<Value>,
  ): Promise<Value | undefined> =>
    work.catch((error: unknown) => {
      const empty = { faults: [], unconfirmed: [], pictures: [] };
      return void outcomes.push({
        ...empty,
        path: page.path,
        device: device.name,
        check,
        problem: tolerate(error),
      });
    });

  const planned: { device: Device; check: AnyCheck; originals: Visit[] }[] = [];
  const plan = async (device: Device, check: AnyCheck): Promise<void> => {
    const originals = await orProblem(device, check.name, page.originals(device, check));
    if (originals && check.applies(originals)) planned.push({ device, check, originals });
  };
  const planTaps = async (): Promise<void> => {
    for (const device of job.devices) {
      const controls = (await orProblem(device, 'controls', page.controls(device))) ?? [];
      // Only the menu is another control at another width.
      const isNew = ({ kind }: Control): boolean =>
        kind === 'menu' || !planned.some(({ check }) => check.name === kind);
      await Promise.all(controls.filter(isNew).map((control) => plan(device, tapOn(control))));
    }
  };
  await Promise.all([
    ...(job.parts.look ? job.devices.map((device) => plan(device, look)) : []),
    job.parts.taps && planTaps(),
  ]);

  // A delayed script throws its usual error at another time.
  const knownErrors = inAny(planned.flatMap(({ originals }) => originals.map(({ errors }) => errors)));
  planned.sort((a, b) => Number(b.check === look) - Number(a.check === look));
  const results = await Promise.all(
    planned.map(({ device, check, originals }) =>
      orProblem(device, check.name, page.run(device, check, originals, knownErrors)),
    ),
  );
  return [...results.filter((outcome) => outcome !== undefined), ...outcomes];
}
