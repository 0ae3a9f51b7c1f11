import type { PageOutline } from '@/lib/optimize/html/outline';
import type { Script } from '@/lib/optimize/plan/script-list';
import { declaredNames, mentionedNames } from './script-names';

/** What is known of one script file. */
export interface ScriptFile {
  /** Absent when it could not be read. */
  code?: string;
  /** The global names, and the members of jQuery and `wp`, that the browser saw it add. */
  added: string[];
}

interface Facts {
  code: string | undefined;
  defines: string[];
  mentions: Set<string>;
}

const MAX_NAMES = 500;
/** Nearly every script mentions these, so that says nothing about which scripts work together. */
const LIBRARIES =
  /^(?:.{0,5}|jQuery|lodash|ReactDOM|regeneratorRuntime|Modernizr|dataLayer|__core-js_shared__)$/;
/** Events with names of their own, such as `found_variation`. */
const ANNOUNCES = /(?:trigger(?:Handler)?|Event|doAction)\(\s*["'`](\w+[_/:-][\w/:-]+)["'`]/g;

/** WordPress prints a file's settings and translations beside it, under IDs such as `slider-js-extra`. */
function handleOf({ element }: Script): string | undefined {
  return /^(.+-js)(?:-(?:extra|before|after|translations))?$/.exec(element.attributes.id ?? '')?.[1];
}

function factsOf({ element, url }: Script, file: ScriptFile | undefined): Facts {
  const code = url ? file?.code : element.text;
  // A jQuery on a host that was not reached is still needed by what mentions it.
  const guessed = code === undefined && /jquery/i.test(url?.pathname ?? '') ? ['jQuery', '$'] : [];
  return {
    code,
    defines: [...new Set([...(file?.added ?? []), ...declaredNames(code ?? ''), ...guessed])].slice(
      0,
      MAX_NAMES,
    ),
    // A file also needs what its address names, as in `?onload=start`.
    mentions: mentionedNames(`${url?.search ?? ''} ${code ?? ''}`),
  };
}

/** Which of a page's scripts need which, by the names that they define and mention. A false link only makes a script run sooner. */
export class ScriptGraph {
  readonly #facts: Map<Script, Facts>;
  /** In the order in which the page as it came runs them. */
  readonly #order: Script[];

  constructor(
    readonly scripts: Script[],
    fileOf: (url: URL) => ScriptFile | undefined,
  ) {
    this.#facts = new Map(
      scripts.map((script) => [script, factsOf(script, script.url && fileOf(script.url))]),
    );
    this.#order = scripts.toSorted(
      (a, b) => Number(a.timing === 'deferred') - Number(b.timing === 'deferred'),
    );
  }

  codeOf(script: Script): string | undefined {
    return this.#facts.get(script)?.code;
  }

  /** Whether `script` mentions a name that `other` defines. */
  uses(script: Script, other: Script, counts: (name: string) => boolean = () => true): boolean {
    const [own, theirs] = [this.#facts.get(script), this.#facts.get(other)];
    return (
      script !== other && Boolean(theirs?.defines.some((name) => own?.mentions.has(name) && counts(name)))
    );
  }

  shareNames(script: Script, other: Script): boolean {
    return Boolean(
      this.#facts.get(script)?.defines.some((name) => this.#facts.get(other)?.defines.includes(name)),
    );
  }

  /** The scripts that handlers such as `<body onload>` call. Those run before any interaction, and cannot be replayed. */
  calledByHandlers({ elements }: PageOutline): Script[] {
    const handlers = elements.flatMap(({ name, attributes: { onload = '', onerror = '' } }) =>
      name === 'script' ? [] : [onload, onerror],
    );
    const names = mentionedNames(handlers.join(' '));
    return this.scripts.filter((script) => this.#facts.get(script)?.defines.some((name) => names.has(name)));
  }

  /** These scripts, with the earlier ones that they need in order to run where they stand. */
  withDependencies(some: Iterable<Script>): Set<Script> {
    return this.#closure(some, (script, other) => {
      const distance = this.#order.indexOf(script) - this.#order.indexOf(other);
      // What a file that was not read needs is unknown, but its settings most often stand just before it.
      const setsUpUnread = distance === 1 && !other.url && this.codeOf(script) === undefined;
      return setsUpUnread || (distance > 0 && this.uses(script, other));
    });
  }

  /** These scripts, with all that they may call and all that extend them or listen for their events. */
  withCompanions(some: Iterable<Script>): Set<Script> {
    const isOwnName = (name: string): boolean => !LIBRARIES.test(name);
    const announced = new Map<Script, string[]>();
    const announces = (script: Script): string[] => {
      const names = announced.get(script) ?? [
        ...new Set(Array.from(this.codeOf(script)?.matchAll(ANNOUNCES) ?? [], ([, name = '']) => name)),
      ];
      announced.set(script, names);
      return names;
    };
    return this.#closure(
      this.withDependencies(some),
      (script, other) =>
        this.uses(script, other) ||
        this.uses(other, script, isOwnName) ||
        announces(script).some((name) => this.codeOf(other)?.includes(name)),
    );
  }

  #closure(some: Iterable<Script>, brings: (script: Script, other: Script) => boolean): Set<Script> {
    const found = new Set(some);
    // A set's iterator also visits what is added meanwhile.
    for (const script of found) {
      const handle = script.timing === 'async' ? undefined : handleOf(script);
      for (const other of this.scripts)
        if (
          !found.has(other) &&
          ((handle !== undefined && handle === handleOf(other)) || brings(script, other))
        )
          found.add(other);
    }
    return found;
  }
}
