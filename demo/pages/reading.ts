import { type Post, posts, products } from '@/demo/catalogue';
import { html } from '@/demo/html';
import { postGrid, postPicture, productGrid } from './cards';
import type { ShopPage } from './layout';

export function homePage(): ShopPage {
  const content = html`<section class="split">
      <div>
        <p class="eyebrow">Stoneware for every day</p>
        <h1>Made slowly, <em>served fast.</em></h1>
        <p class="lead">Twelve pots in five glazes, meant for the table and not for the cabinet.</p>
        <a class="button" href="/shop/">Browse the shop</a>
      </div>
      <img src="/images/shelf.svg" alt="A mug, a vase and a teapot on a shelf" width="900" height="600" />
    </section>
    <h2>From the last firing</h2>
    ${productGrid(products.slice(0, 8))}
    <h2>From the journal</h2>
    ${postGrid(posts.slice(0, 2))}`;
  return { title: 'Stoneware for every day', content, flags: ['home', 'shop', 'journal'] };
}

export function journalPage(): ShopPage {
  const content = html`<h1>Journal</h1>
    ${postGrid(posts)}`;
  return { title: 'Journal', content, flags: ['journal'] };
}

export function postPage(post: Post): ShopPage {
  const [lead, ...rest] = post.paragraphs;
  const content = html`<article class="prose">
      <a class="eyebrow" href="/journal/">Journal</a>
      <h1>${post.title}</h1>
      <p class="lead">${lead}</p>
      ${postPicture(post)} ${rest.map((paragraph) => html`<p>${paragraph}</p>`)}
    </article>
    <h2>In the picture</h2>
    ${productGrid(post.pieces)}`;
  return { title: post.title, content, flags: ['journal', `article:${post.slug}`] };
}

export function aboutPage(): ShopPage {
  const content = html`<article class="prose">
    <h1>A slow shop, on purpose</h1>
    <p class="lead">
      Kiln Lane exists to be cached. Its origin waits before it sends each page, as a busy shop would.
    </p>
    <p>
      Reload this page and read the footer: the time stays the same while Warmfront serves its stored copy.
    </p>
    <p>Put something in the cart, and every page comes from the origin again until the cart is empty.</p>
    <p>
      In the dashboard, clear the flag <code>journal</code> or <code>product:moon-vase</code>. Only those
      pages are made again.
    </p>
  </article>`;
  return { title: 'About', content, flags: ['about'] };
}

export function missingPage(): ShopPage {
  const content = html`<article class="prose">
    <h1>Not on any shelf</h1>
    <p class="lead">There is no page at this address.</p>
    <a class="button" href="/shop/">Back to the shop</a>
  </article>`;
  return { title: 'Not found', content, flags: [], status: 404 };
}
