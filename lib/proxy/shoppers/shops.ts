import type { Site } from '@/lib/proxy/sites/site';
import { CheckoutFiles } from './checkout-files';
import { Evidence } from './evidence';

/** What this process has learnt of one shop. */
export class Shop {
  readonly evidence = new Evidence();
  readonly files = new CheckoutFiles();
  /** One of its pages was seen to be the shop software's. */
  recognized = false;
  comparisons = 0;
}

export class Shops {
  readonly #bySite = new Map<string, { settings: string; shop: Shop }>();

  /** A change to the shop settings starts it afresh. */
  of({ id, settings: { shop } }: Site): Shop {
    const settings = `${shop.software} ${shop.cartSelectors.join()}`;
    let known = this.#bySite.get(id);
    if (known?.settings !== settings) this.#bySite.set(id, (known = { settings, shop: new Shop() }));
    return known.shop;
  }
}
