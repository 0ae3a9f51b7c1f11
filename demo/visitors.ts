import { setTimeout as sleep } from 'node:timers/promises';
import { CART_COOKIE } from './cart';
import { glazes, products } from './catalogue';
import { sortOrders } from './pages/shop';
import { publicPaths } from './routes';

/** Each visitor waits for one response at a time, so the rate stays under VISITORS / PAUSE_MS[0]: 12 a second. */
const VISITORS = 6;
const PAUSE_MS = [500, 1900] as const;
const VISIT_MINUTES = 60;

interface Step {
  path: string;
  method?: 'POST';
}

function pick<Item>(items: Item[], chance: number): Item {
  return items[Math.floor(chance * items.length)] as Item;
}

/** One person's way through the shop. Most only read; a few filter, search, follow a dead link or buy. */
function planVisit(): Step[] {
  const { random } = Math;
  // Squaring favours the start of the list, as real traffic favours a few pages.
  const popular = (): Step => ({ path: pick(publicPaths, random() ** 2) });
  const glaze = pick(Object.keys(glazes), random());
  const { slug } = pick(products, random());
  const steps = [
    { path: random() < 0.2 ? '/?utm_source=newsletter' : '/' },
    popular(),
    popular(),
    popular(),
    popular(),
  ];

  const listings = publicPaths.filter((path) => path.startsWith('/shop/'));
  const filtered = `${pick(listings, random())}?glaze=${glaze}`;
  if (random() < 0.4)
    steps.push({ path: filtered }, { path: `${filtered}&sort=${pick(Object.keys(sortOrders), random())}` });
  if (random() < 0.1) steps.push({ path: `/search/?q=${glaze}` });
  if (random() < 0.2) steps.push({ path: `/products/${slug}-${glaze}/` });
  if (random() < 0.12) {
    steps.push(
      { path: `/products/${slug}/` },
      { path: `/cart/add/${slug}`, method: 'POST' },
      { path: '/cart/' },
    );
    steps.push(random() < 0.5 ? { path: '/cart/order', method: 'POST' } : popular());
  }
  return steps;
}

async function visit(siteUrl: string, stopped: AbortSignal): Promise<void> {
  let cookie: string | undefined;
  for (const { path, method } of planVisit()) {
    await sleep(PAUSE_MS[0] + Math.random() * (PAUSE_MS[1] - PAUSE_MS[0]));
    if (stopped.aborted) return;
    const response = await fetch(siteUrl + path, {
      method,
      redirect: 'manual',
      headers: { 'user-agent': 'Kiln Lane demo visitor', accept: 'text/html', ...(cookie && { cookie }) },
    });
    await response.arrayBuffer();
    const cart = response.headers.getSetCookie().find((line) => line.startsWith(`${CART_COOKIE}=`));
    cookie = cart?.split(';')[0] ?? cookie;
  }
}

/** Sends real requests to the local proxy, for VISIT_MINUTES or until the returned function is called. */
export function sendVisitors(siteUrl: string, onError: (error: unknown) => void): () => void {
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  setTimeout(stop, VISIT_MINUTES * 60_000).unref();
  const keepVisiting = async (): Promise<void> => {
    while (!stopping.signal.aborted) await visit(siteUrl, stopping.signal).catch(onError);
  };
  for (let visitor = 0; visitor < VISITORS; visitor++) void keepVisiting();
  return stop;
}
