/** Markup that is safe to send. Anything else that enters a template is escaped. */
export class Html {
  constructor(readonly text: string) {}
}

type Part = Html | string | number | false | Part[];

function render(part: Part = false): string {
  if (part instanceof Html) return part.text;
  if (Array.isArray(part)) return part.map(render).join('');
  return part === false ? '' : String(part).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function html(pieces: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(pieces.map((piece, index) => piece + render(parts[index])).join(''));
}
