const BREAKPOINTS = { sm: 640, md: 768, lg: 1024, xl: 1280 };
const SIDES = { t: 'top', r: 'right', b: 'bottom', l: 'left' };
const HUES = { red: 5, amber: 38, lime: 85, green: 145, teal: 178, blue: 215, violet: 265, rose: 340 };

function utilities(): [name: string, declaration: string][] {
  const steps = Array.from({ length: 25 }, (_, step) => step);
  const spacing = ['margin', 'padding'].flatMap((property) =>
    Object.entries(SIDES).flatMap(([letter, side]) =>
      steps.map((step): [string, string] => [
        `${property[0]}${letter}-${step}`,
        `${property}-${side}: ${step / 4}rem`,
      ]),
    ),
  );
  const colours = Object.entries({ text: 'color', bg: 'background-color', border: 'border-color' }).flatMap(
    ([prefix, property]) =>
      Object.entries(HUES).flatMap(([name, hue]) =>
        steps
          .slice(1, 10)
          .map((step): [string, string] => [
            `${prefix}-${name}-${step}00`,
            `${property}: hsl(${hue} 60% ${100 - step * 10}%)`,
          ]),
      ),
  );
  return [
    ['flex', 'display: flex'],
    ['items-center', 'align-items: center'],
    ['justify-between', 'justify-content: space-between'],
    ['capitalize', 'text-transform: capitalize'],
    ...spacing,
    ...colours,
  ];
}

/** A whole utility framework of which the shop uses a handful of rules, as bought themes do. */
export function utilityStylesheet(): string {
  const rules = (prefix: string): string =>
    utilities()
      .map(([name, declaration]) => `.${prefix}${name} {\n  ${declaration};\n}\n`)
      .join('');
  const responsive = Object.entries(BREAKPOINTS).map(
    ([name, width]) => `@media (min-width: ${width}px) {\n${rules(`${name}\\:`)}}\n`,
  );
  return rules('') + responsive.join('');
}
