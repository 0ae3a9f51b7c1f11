import { glazes, type ShopProduct, type PotShape } from './catalogue';

interface Drawing {
  body: string;
  /** Drawn as a thick line behind the body: a handle or a spout. */
  limbs?: string;
  /** Where the rim is, and half its width. */
  rim: [y: number, radius: number];
  /** Half the width of the shadow. */
  foot: number;
  lid?: boolean;
}

/** Each pot stands at the origin, and up is negative. */
const drawings: Record<PotShape, Drawing> = {
  mug: {
    body: 'M-78-190V-22Q-78 0-54 0H54Q78 0 78-22V-190Z',
    limbs: 'M74-152C150-168 152-52 74-52',
    rim: [-190, 78],
    foot: 92,
  },
  cup: { body: 'M-88-160C-88-70-72-26-42-14V0H42V-14C72-26 88-70 88-160Z', rim: [-160, 88], foot: 70 },
  bowl: {
    body: 'M-160-142C-152-68-104-26-52-18V0H52V-18C104-26 152-68 160-142Z',
    rim: [-142, 160],
    foot: 104,
  },
  jug: {
    body: 'M-86-304C-58-270-50-240-64-200C-104-110-98-30-66 0H66C98-30 104-110 64-200C52-236 52-266 58-300Z',
    limbs: 'M54-262C156-282 158-140 84-106',
    rim: [-302, 58],
    foot: 96,
  },
  vase: {
    body: 'M-46-290C-44-276-44-268-52-260C-168-216-166-54-58 0H58C166-54 168-216 52-260C44-268 44-276 46-290Z',
    rim: [-290, 46],
    foot: 108,
  },
  bottle: {
    body: 'M-24-340C-14-300-14-250-28-216C-106-160-102-44-54 0H54C102-44 106-160 28-216C14-250 14-300 24-340Z',
    rim: [-340, 24],
    foot: 82,
  },
  jar: {
    body: 'M-74-186C-116-150-110-40-70 0H70C110-40 116-150 74-186Z',
    rim: [-186, 80],
    foot: 98,
    lid: true,
  },
  teapot: {
    body: 'M-62-176C-132-146-132-36-72 0H72C132-36 132-146 62-176Z',
    limbs: 'M92-138C190-160 186-46 100-46M-100-62C-150-66-138-132-172-158',
    rim: [-176, 64],
    foot: 112,
    lid: true,
  },
};

const CLAY = '#c7a583';

function speckles(seed: number): string {
  return Array.from({ length: 110 }, (_, n) => {
    const spread = (step: number): number => Math.abs(Math.sin((n + 1) * step + seed) * 9973) % 1;
    const [x, y, size] = [spread(12.9) * 320 - 160, spread(78.2) * -340, 0.6 + spread(3.7)];
    return `<circle cx="${x.toFixed()}" cy="${y.toFixed()}" r="${size.toFixed(1)}"/>`;
  }).join('');
}

function pot({ slug, shape, glaze, price }: ShopProduct, x: number, y: number, scale: number): string {
  const { body, limbs = '', rim, foot, lid } = drawings[shape];
  const [top, radius] = rim;
  const colour = glazes[glaze].body;
  const mouth = `cy="${top}" rx="${radius}" ry="${radius / 9 + 2}"`;
  const cover = `M${-radius} ${top}Q${-radius * 0.7} ${top - 30} -13 ${top - 33}a19 19 0 1 1 26 0Q${radius * 0.7} ${top - 30} ${radius} ${top}q${-radius} 14 ${-2 * radius} 0Z`;
  const opening = lid
    ? `<path d="${cover}" fill="${colour}" stroke="${CLAY}" stroke-width="2"/><path d="${cover}" fill="url(#light)"/>`
    : `<ellipse ${mouth} fill="${colour}"/><ellipse ${mouth} fill="#1d1208" fill-opacity=".32" stroke="${CLAY}" stroke-width="3"/>`;
  return `<g transform="translate(${x} ${y}) scale(${scale})">
    <ellipse cx="22" rx="${foot * 1.35}" ry="17" fill="url(#shadow)"/>
    <g fill="none" stroke-width="21" stroke-linecap="round"><path d="${limbs}" stroke="${colour}"/><path d="${limbs}" stroke="#1d1208" opacity=".16"/></g>
    <clipPath id="${slug}"><path d="${body}"/></clipPath>
    <path d="${body}" fill="${colour}"/>
    <g clip-path="url(#${slug})">
      <path d="M-170-40Q-80-22-20-33T170-30V4H-170Z" fill="${CLAY}"/>
      <g fill="#3b2415" opacity=".3">${speckles(price)}</g>
    </g>
    <path d="${body}" fill="url(#light)"/>${opening}</g>`;
}

function scene(width: number, height: number, backdrop: string, content: string): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">
    <linearGradient id="light"><stop stop-color="#fff" stop-opacity=".04"/><stop offset=".26" stop-color="#fff" stop-opacity=".3"/>
      <stop offset=".55" stop-color="#7d6f60" stop-opacity=".02"/><stop offset="1" stop-color="#1d1208" stop-opacity=".3"/></linearGradient>
    <radialGradient id="shadow"><stop stop-color="#2b1a0c" stop-opacity=".42"/><stop offset="1" stop-color="#2b1a0c" stop-opacity="0"/></radialGradient>
    <rect width="${width}" height="${height}" fill="${backdrop}"/>
    <circle cx="${width * 0.58}" cy="${height * 0.42}" r="${height * 0.33}" fill="#fff" opacity=".38"/>
    <rect y="${height * 0.75}" width="${width}" height="${height / 4}" fill="#5b3d20" opacity=".11"/>${content}</svg>`;
}

export function productImage(product: ShopProduct): string {
  return scene(600, 600, glazes[product.glaze].backdrop, pot(product, 300, 490, 1.2));
}

/** Several pots on one shelf. */
export function stillLife(pieces: ShopProduct[]): string {
  const step = 810 / pieces.length;
  const pots = pieces.map((piece, n) =>
    pot(piece, 35 + step * (n + 0.5), 480 + (n % 2) * 26, n % 2 ? 0.98 : 0.8),
  );
  return scene(900, 600, glazes[pieces[0]?.glaze ?? 'rust'].backdrop, pots.join(''));
}
