import fc from 'fast-check';
import { expect, test } from 'vitest';
import { differences, Noise } from './compare';
import { outlineOf } from './outline';

const outline = (body: string, type = 'text/html', status = 200) =>
  outlineOf({ status, fields: [['Content-Type', type]], body: Buffer.from(body) });

function compared(guests: string[], visitor: string, type?: string): string[] {
  const [first, ...others] = guests.map((guest) => outline(guest, type));
  const noise = new Noise();
  for (const other of others) noise.add(first!, other);
  return differences(first!, outline(visitor, type), [noise]);
}

const NAMES = ['Blue Shirt', 'Blue Hat', 'Red Hat', 'Long Winter Coat', 'Belt', 'Cap', 'Polo', 'Hoodie'];

const render = fc.record({
  token: fc.base64String({ minLength: 16, maxLength: 16 }).map((text) => `${text}1`),
  related: fc.shuffledSubarray(NAMES, { minLength: 3, maxLength: 3 }),
});

function shop({ token, related }: { token: string; related: string[] }, price = '10 USD'): string {
  const cards = related.map(
    (name) =>
      `<li class="product"><a href="/${name.length}${name[0]}${name.at(-1)}">${name === 'Cap' ? '<b>Sale</b>' : ''}<h2>${name}</h2><span class="price">${name.length}</span></a>`,
  );
  return `<html><head><script nonce="${token}">var a={"nonce":"${token}","x":1}</script></head><body><!-- ${token} -->
    <div id="main"><p class="price">${price}</p><input value="${token}"></div><ul>${cards.join('')}</ul></body></html>`;
}

test('tokens and random products do not count, and do not hide a price', () => {
  let alarms = 0;
  fc.assert(
    fc.property(
      fc.uniqueArray(render, { minLength: 5, maxLength: 5, selector: (one) => one.token }),
      ([own, ...guests]) => {
        const pages = guests.map((guest) => shop(guest));
        if (compared(pages, shop(own!)).length > 0) alarms++;
        expect(compared(pages, shop(own!, '9 EUR'))).toContain('.price');
      },
    ),
    { seed: 3, numRuns: 500 },
  );
  // Four guests can get the same product in one place. A verdict takes three such checks in a row.
  expect(alarms).toBeLessThan(10);
});

test.each([
  [
    'in the same text',
    'text/html',
    (n: number, price: string) => `<p class="a">Render ${n} costs ${price} today`,
    '.a',
  ],
  [
    'in the same script',
    'text/html',
    (n: number, price: string) => `<script>f("n${n}","${price}")</script>`,
    'script',
  ],
  ['in JSON', 'application/json', (n: number, price: string) => JSON.stringify({ n, price }), 'the body'],
])('a change beside a counter %s is seen', (_, type, page, place) => {
  const guests = [page(1, '5 USD'), page(2, '5 USD')];
  expect(compared(guests, page(3, '5 USD'), type)).toEqual([]);
  expect(compared(guests, page(3, '4 EUR'), type)).toEqual([place]);
  expect(compared(guests, page(3, '€4'), type)).toEqual([place]);
});

test("a place is named from the guests' page alone", () => {
  const guest = '<div class="bar"></div>';
  expect(compared([guest], '<div class="bar"><b class="user-anna">Hello</b></div>')).toEqual(['.bar']);
});

test('another status is the whole difference', () => {
  expect(differences(outline('<p>a'), outline('<p>b', 'text/html', 302), [])).toEqual(['the status']);
});

test('a page that is nested without end is compared in bounded room', () => {
  const deep = outline('<div>'.repeat(200_000));
  expect(Math.max(...[...deep.facts.keys()].map((key) => key.length))).toBeLessThan(500);
});

test('a place is never named by the class of the whole page', () => {
  const page = (currency: string) =>
    `<body class="home"><script>var currency = "${currency}"</script></body>`;
  expect(compared([page('USD'), page('USD')], page('EUR'))).toEqual(['script']);
});
