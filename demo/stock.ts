import type { ShopProduct } from './catalogue';

const BATCH = 24;

/** How many of each piece are left. A piece that sells out is replaced by a new batch. */
export class Stock {
  private readonly sold = new Map<ShopProduct, number>();

  left(product: ShopProduct): number {
    return BATCH - ((this.sold.get(product) ?? 0) % BATCH);
  }

  sell(product: ShopProduct, quantity: number): void {
    this.sold.set(product, (this.sold.get(product) ?? 0) + quantity);
  }
}
