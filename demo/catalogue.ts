export const glazes = {
  celadon: { body: '#8fb3a2', backdrop: '#e4ebe1' },
  rust: { body: '#b85c38', backdrop: '#f3e2d3' },
  ink: { body: '#34455c', backdrop: '#dfe3e8' },
  honey: { body: '#d9a441', backdrop: '#f6ecd4' },
  chalk: { body: '#f4efe6', backdrop: '#dccfbf' },
} as const;
export type Glaze = keyof typeof glazes;

export type PotShape = 'mug' | 'cup' | 'bowl' | 'jug' | 'vase' | 'bottle' | 'jar' | 'teapot';

export const collections = {
  table: 'For the table',
  drink: 'Tea and coffee',
  shelf: 'For the shelf',
} as const;
export type Collection = keyof typeof collections;

export interface ShopProduct {
  slug: string;
  name: string;
  shape: PotShape;
  glaze: Glaze;
  collection: Collection;
  /** In whole euros. */
  price: number;
  about: string;
}

function slugOf(name: string): string {
  return name.toLowerCase().replaceAll(' ', '-');
}

const range: [string, PotShape, Glaze, Collection, number, string][] = [
  [
    'Morning mug',
    'mug',
    'rust',
    'drink',
    28,
    'A straight-sided mug with room for four fingers in the handle.',
  ],
  [
    'Moon vase',
    'vase',
    'chalk',
    'shelf',
    96,
    'Thrown in two halves and joined at the waist. One branch is enough.',
  ],
  [
    'Slow teapot',
    'teapot',
    'celadon',
    'drink',
    84,
    'Thick walls keep a litre hot, and the spout is cut not to drip.',
  ],
  [
    'Noodle bowl',
    'bowl',
    'ink',
    'table',
    34,
    'Deep enough for broth, on a high foot that stays cool in the hand.',
  ],
  ['Water jug', 'jug', 'honey', 'table', 62, 'Holds a litre and a half, and pours without a splash.'],
  ['Stem bottle', 'bottle', 'ink', 'shelf', 48, 'A narrow neck that keeps a single flower upright.'],
  ['Salt jar', 'jar', 'rust', 'table', 38, 'A lidded jar, bare inside so that salt stays dry.'],
  [
    'Tea cup',
    'cup',
    'celadon',
    'drink',
    22,
    'No handle: when it is cool enough to hold, it is ready to drink.',
  ],
  ['Fruit bowl', 'bowl', 'honey', 'table', 58, 'A wide bowl whose glaze pools to amber at the centre.'],
  ['Night mug', 'mug', 'ink', 'drink', 28, 'The morning mug, in a glaze that does not show the coffee.'],
  ['Meadow vase', 'vase', 'celadon', 'shelf', 72, 'Heavy in the base, for tall grasses and open windows.'],
  ['Keeping jar', 'jar', 'chalk', 'shelf', 44, 'For buttons, keys and whatever else has nowhere to go.'],
];

export const products: ShopProduct[] = range.map(([name, shape, glaze, collection, price, about]) => ({
  ...{ slug: slugOf(name), name, shape, glaze },
  ...{ collection, price, about },
}));

export interface Post {
  slug: string;
  title: string;
  /** The products that it shows. */
  pieces: ShopProduct[];
  paragraphs: [string, ...string[]];
}

function post(
  title: string,
  shown: (product: ShopProduct) => boolean,
  ...paragraphs: Post['paragraphs']
): Post {
  return { slug: slugOf(title), title, pieces: products.filter(shown).slice(0, 3), paragraphs };
}

export const posts: Post[] = [
  post(
    'Why celadon is green',
    ({ glaze }) => glaze === 'celadon',
    'The colour comes from a trace of iron, and from a kiln that is kept short of air.',
    'With plenty of oxygen the same glaze fires to a pale straw. Close the damper and the flame takes its oxygen from the glaze instead, which turns the iron blue-green.',
    'The glaze is deepest where it runs thick, so every groove left by a tool shows as a darker line.',
  ),
  post(
    'Three days in the kiln',
    ({ collection }) => collection === 'shelf',
    'One day to pack it, one to fire it, and one to leave the door shut.',
    'The first hours are slow, while the last water leaves the clay. After that the heat can climb until the glaze melts.',
    'Cooling is the hard part. A pot that meets cold air too soon cracks, however well it was thrown.',
  ),
  post(
    'Looking after stoneware',
    ({ collection }) => collection === 'table',
    'It will stand the dishwasher and the oven. What it dislikes is surprise.',
    'Let a dish from the fridge warm up before it meets heat, and never set a hot one on a wet counter.',
    'Grey marks from cutlery are metal lying on the glaze, not scratches. A little baking soda lifts them.',
  ),
  post(
    'A handle worth holding',
    ({ shape }) => shape === 'mug' || shape === 'jug',
    'A handle is pulled, not rolled: stroked from a lump of wet clay until it hangs in its own curve.',
    'It goes on when the pot is as firm as leather. Both must then dry at one pace, or the join opens.',
    'The closer it keeps the hand to the pot, the lighter a full mug feels.',
  ),
];
