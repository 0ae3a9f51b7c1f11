/** This runs inside the page that is being checked, so it uses nothing from outside itself. */

export interface StyleSwap {
  /** Each stylesheet by its URL or, for a `style` element, the length of its text, with the CSS to put in its place. */
  replacements: { source: string | number; css: string }[];
  nonce: string | undefined;
  aboveFoldOnly: boolean;
}

/**
 * Puts the replacements in, compares every element's computed style, and takes them out again. All that is one
 * task, so no script and no animation can come between. Gives the first difference and the replacement at fault.
 */
export function compareStyles({
  replacements,
  nonce,
  aboveFoldOnly,
}: StyleSwap): { index: number; detail: string } | null {
  const MAX_ELEMENTS = 1500;
  const OF_PSEUDO = [
    'content',
    'display',
    'color',
    'position',
    'background-color',
    'background-image',
    'opacity',
  ];
  const owners = [
    ...document.querySelectorAll<HTMLLinkElement | HTMLStyleElement>('link[rel~=stylesheet i],style'),
  ];
  const swaps = replacements.flatMap(({ source, css }, index) =>
    owners
      .filter(
        (one) =>
          one.sheet && (one instanceof HTMLLinkElement ? one.href : one.textContent?.length) === source,
      )
      .map((owner) => ({
        owner,
        index,
        style: Object.assign(document.createElement('style'), {
          nonce,
          media: owner.media,
          textContent: css,
        }),
      })),
  );
  const rulesOf = (holder: CSSStyleSheet | CSSRule | null): CSSRule[] => {
    try {
      const inner = holder instanceof CSSImportRule ? holder.styleSheet : holder;
      return [...((inner as CSSStyleSheet | null)?.cssRules ?? [])].flatMap((rule) => [
        rule,
        ...rulesOf(rule),
      ]);
    } catch {
      // The rules of another host's stylesheet cannot be read.
      return [];
    }
  };
  const declared = new Set<string>();
  for (const rule of swaps.flatMap(({ owner }) => rulesOf(owner.sheet)))
    if (rule instanceof CSSStyleRule)
      for (let at = 0; at < rule.style.length; at++) declared.add(rule.style.item(at));
  const properties = [...declared].filter((name) => !name.startsWith('--') && CSS.supports(name, 'initial'));

  // Elements that are alike, in parents that are alike, have the same rules, so one stands for them all.
  const kinds = new Map<string, number>();
  const kindOf = new Map<Element | null, number>();
  const elements = [...document.querySelectorAll('html,body,body :not(script,style,link,svg *)')].filter(
    (element) => {
      const { parentElement, localName, id } = element;
      if (aboveFoldOnly && (!element.checkVisibility() || element.getBoundingClientRect().top >= innerHeight))
        return false;
      const key = [
        kindOf.get(parentElement),
        localName,
        id,
        element.getAttribute('class'),
        element.getAttribute('type'),
      ].join(' ');
      const isNew = !kinds.has(key);
      kindOf.set(element, kinds.get(key) ?? kinds.size);
      if (isNew) kinds.set(key, kinds.size);
      return isNew && kinds.size <= MAX_ELEMENTS;
    },
  );
  const read = (element: Element): [property: string, value: string][] => {
    const map = element.computedStyleMap();
    const values = properties.map((name): [string, string] => [name, String(map.get(name))]);
    for (const pseudo of ['::before', '::after']) {
      const style = getComputedStyle(element, pseudo);
      const names = style.content === 'none' ? ['content'] : OF_PSEUDO;
      for (const name of names) values.push([`${pseudo} ${name}`, style.getPropertyValue(name)]);
    }
    return values;
  };
  const use = ({ owner, style }: (typeof swaps)[number], replaced: boolean): void => {
    // Inside its owner it has the same place in the cascade, and is no element's sibling.
    if (replaced) owner.append(style);
    else style.remove();
    if (owner.sheet) owner.sheet.disabled = replaced;
  };
  const matches = (element: Element, selector: string): boolean => {
    try {
      return element.matches(selector.replace(/::?(?:before|after)/g, ''));
    } catch {
      return false;
    }
  };

  // A transition would hide a change, and a font that is declared anew has no metrics until it has loaded again.
  const steady = new CSSStyleSheet();
  steady.replaceSync('@layer{*,::before,::after{transition:none!important;font-family:serif!important}}');
  const adopted = [...document.adoptedStyleSheets];
  document.adoptedStyleSheets = [...adopted, steady];
  try {
    const before = elements.map(read);
    for (const swap of swaps) use(swap, true);
    for (const [at, element] of elements.entries()) {
      const after = read(element);
      const place = before[at]?.findIndex(([, value], index) => after[index]?.[1] !== value) ?? -1;
      const [property, wanted] = before[at]?.[place] ?? [];
      if (property === undefined) continue;
      const culprit = swaps.find((swap) => (use(swap, false), read(element)[place]?.[1] === wanted));
      const rule = rulesOf(culprit?.owner.sheet ?? null).findLast(
        (one): one is CSSStyleRule =>
          one instanceof CSSStyleRule &&
          [...one.style].includes(property.replace(/^\S+ /, '')) &&
          matches(element, one.selectorText),
      );
      const name = [element.localName, ...[...element.classList].slice(0, 3)].join('.');
      const cause = rule ? ` The rule is ${rule.selectorText.slice(0, 120)}.` : '';
      const detail = `At ${innerWidth} px, ${property} of ${name} is ${after[place]?.[1].slice(0, 80)}, not ${wanted?.slice(0, 80)}.${cause}`;
      return { index: culprit?.index ?? -1, detail };
    }
    return null;
  } finally {
    for (const swap of swaps) use(swap, false);
    document.adoptedStyleSheets = adopted;
  }
}
