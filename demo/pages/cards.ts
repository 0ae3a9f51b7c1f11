import type { Post, ShopProduct } from '@/demo/catalogue';
import { html, type Html } from '@/demo/html';

export function productFlag({ slug }: ShopProduct): string {
  return `product:${slug}`;
}

export function productPicture({ slug, name, glaze }: ShopProduct): Html {
  return html`<img src="/images/${slug}.svg" alt="${name} in ${glaze} glaze" width="600" height="600" />`;
}

export function postPicture({ slug }: Post): Html {
  return html`<img src="/images/${slug}.svg" alt="" width="900" height="600" />`;
}

export function productGrid(shown: ShopProduct[]): Html {
  if (shown.length === 0)
    return html`<p class="lead">Nothing on this shelf. <a href="/shop/">See every piece</a>.</p>`;
  const cards = shown.map(
    (product) =>
      html`<a class="card" href="/products/${product.slug}/">
        ${productPicture(product)}
        <span class="flex justify-between mt-3"><strong>${product.name}</strong> €${product.price}</span>
        <span class="muted capitalize">${product.glaze}</span>
      </a>`,
  );
  return html`<div class="cards">${cards}</div>`;
}

export function postGrid(shown: Post[]): Html {
  const cards = shown.map(
    (post) =>
      html`<a class="card" href="/journal/${post.slug}/">
        ${postPicture(post)}
        <strong class="headline mt-4">${post.title}</strong>
        <span class="muted">${post.paragraphs[0]}</span>
      </a>`,
  );
  return html`<div class="cards wide">${cards}</div>`;
}
