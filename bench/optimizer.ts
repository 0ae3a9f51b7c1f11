import { levels } from '@/lib/contracts/optimizer/steps';
import { parsePage } from '@/lib/optimize/html/elements';
import { startProduct } from '@/test/support/product';
import { startWordPress } from '@/test/support/wordpress';
import { call, report, runBenchmarks, untilPreload } from './measure';
import { droppedSteps, untilJobsEnd } from './sites/jobs';

const URL = 'http://blog.test';
const GIVE_UP_MS = 1_200_000;
const UNUSED_CSS = { css: { mode: process.env.MODE ?? 'remove-unused' } };

function ownInlineBytes(html: string): number {
  const styles = parsePage(Buffer.from(html), 'text/html').elements.filter(({ name }) => name === 'style');
  return styles.reduce(
    (sum, { attributes, text = '' }) => sum + ('data-warmfront-css' in attributes ? 0 : text.length),
    0,
  );
}

/** Warms a WordPress, changes its settings, and waits until every page has been through its job. */
async function benchTheme(theme: string, settings: object): Promise<void> {
  process.env.THEME = theme;
  const [wordpress, product] = await Promise.all([startWordPress({ url: URL }), startProduct()]);
  try {
    const site = { name: theme, url: URL, origin: wordpress.origin, preset: 'wordpress' };
    const { id } = await call<{ id: string }>(product, 'POST', '/sites', site);
    const { counts } = await untilPreload(
      product,
      id,
      (now) => now.counts.pending + now.counts.inProgress === 0,
    );

    const start = performance.now();
    await call(product, 'PATCH', `/sites/${id}/settings`, settings);
    const wait = { pages: counts.completed, giveUpMs: GIVE_UP_MS };
    const { status, peakMegabytes } = await untilJobsEnd(product, id, wait);
    const took = performance.now() - start;
    console.log(
      `${status.counts.completed} pages of ${status.templates} templates in ${(took / 1000).toFixed(0)} s`,
    );
    report('Pages that did not complete', counts.completed - status.counts.completed, '', 0);
    report(
      'Seconds for 100 pages, browser check included',
      took / 10 / status.counts.completed,
      's',
      settings === UNUSED_CSS ? 60 : undefined,
    );
    for (const { step, pages } of status.dropped) report(`Pages for which ${step} was dropped`, pages, '');
    report('Peak memory of the worker and its browser', peakMegabytes, 'MB', 1500);
    report('Blocking CSS of a page, before', status.bytesBefore / status.counts.completed / 1000, 'kB');
    report(
      'Blocking CSS left',
      (100 * status.bytesAfter) / status.bytesBefore,
      '%',
      theme === 'twentytwentyone' ? 20 : undefined,
    );
    const { text } = await product.visit(`${URL}/note-5/`);
    const inline = ownInlineBytes(text) * status.counts.completed;
    report(
      "The same, counting a post's own <style> on both sides",
      (100 * (status.bytesAfter + inline)) / (status.bytesBefore + inline),
      '%',
    );
    for (const line of (await droppedSteps(product, id)).slice(0, 5)) console.log(`Dropped: ${line}`);
  } finally {
    await Promise.all([product.stop(), wordpress.stop()]);
  }
}

const themes = ['twentytwentyone', 'twentytwentytwo', 'twentytwentythree'];
await runBenchmarks({
  ...Object.fromEntries(themes.map((theme) => [theme, () => benchTheme(theme, UNUSED_CSS)])),
  maximum: () => benchTheme('twentytwentyone', levels.maximum.settings),
});
