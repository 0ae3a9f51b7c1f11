/** This runs inside the page that is being checked, so it uses nothing from outside itself. */

interface PageText {
  characters: string;
  aboveFoldCharacters: string;
  aboveFoldFaces: string[];
  keepsSpace: string[];
  asksForFeatures: boolean;
}

/** The characters that the page shows, the fonts used above the fold, and the elements whose white space is shown. */
export async function readText(): Promise<PageText> {
  const characters = new Set<string>();
  const aboveFold = new Map<string, string>();
  const keepsSpace = new Set<string>();
  let asksForFeatures = false;
  const showsSpace = (element: Element | null): boolean =>
    element !== null && /pre|break-spaces/.test(getComputedStyle(element).whiteSpace);

  for (const element of document.querySelectorAll<HTMLElement>('body, body :not(script, style, noscript)')) {
    if (showsSpace(element) && !showsSpace(element.parentElement)) {
      const classes = [...element.classList].map((name) => `.${name}`);
      const isPlain = classes.length > 0 && /^(?:div|span|p)$/.test(element.localName);
      for (const name of isPlain ? classes : [element.localName]) keepsSpace.add(name);
    }
    const own = [...element.childNodes].map((node) => (node instanceof Text ? node.data : '')).join('');
    const { placeholder = '', value = '' } =
      element instanceof HTMLInputElement && element.type !== 'hidden' ? element : {};
    const { top, height } = element.getBoundingClientRect();
    for (const pseudo of [null, '::before', '::after']) {
      const style = getComputedStyle(element, pseudo);
      const text = pseudo ? (/^"(.*)"$/.exec(style.content)?.[1] ?? '') : own + placeholder + value;
      if (!text.trim()) continue;
      for (const character of text) characters.add(character);
      // Themes often name the features that are on anyway.
      const features = style.fontFeatureSettings.replace(/"(?:kern|liga|clig|calt)"|normal/g, '');
      asksForFeatures ||=
        features.includes('"') || !/^(?:normal|none|(?:no-)?common-ligatures)$/.test(style.fontVariant);
      if (height === 0 || top >= innerHeight || style.visibility !== 'visible') continue;
      const font = `${style.fontStyle} ${style.fontWeight} 16px ${style.fontFamily}`;
      aboveFold.set(font, (aboveFold.get(font) ?? '') + text.trim());
    }
  }
  const faces = await Promise.all(
    [...aboveFold].map(([font, text]) => document.fonts.load(font, text).catch(() => [])),
  );
  return {
    characters: [...characters].join(''),
    aboveFoldCharacters: [...new Set([...aboveFold.values()].join(''))].join(''),
    aboveFoldFaces: faces.flat().map(({ family, style, weight }) => [family, style, weight].join('/')),
    asksForFeatures,
    keepsSpace: [...keepsSpace].slice(0, 500),
  };
}
