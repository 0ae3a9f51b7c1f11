import { type Expression, type Node, parse, type Pattern } from 'acorn';
import { ancestor } from 'acorn-walk';

/** `$` and `_` count only where they are called or reached into: minified code uses both as plain variables. */
const NAME = /[A-Za-z_$][\w$]+|[$_](?=[(.])/g;
const GLOBAL_OBJECTS = ['window', 'self', 'globalThis'];

/** Every word that could be a name. Too many only keep a script in place that could have waited. */
export function mentionedNames(code: string): Set<string> {
  return new Set(code.match(NAME));
}

function isInFunction(ancestors: Node[]): boolean {
  return ancestors.slice(0, -1).some(({ type }) => type.includes('Function'));
}

/** The global names that a classic script declares or assigns, as far as its text shows. */
export function declaredNames(code: string): string[] {
  const names = new Set<string>();
  const declare = (target: Pattern | Expression | null | undefined, ancestors: Node[]): void => {
    if (target?.type === 'Identifier' && !isInFunction(ancestors)) names.add(target.name);
  };
  try {
    ancestor(parse(code, { ecmaVersion: 'latest' }), {
      VariableDeclarator: ({ id }, _state, ancestors) => declare(id, ancestors),
      FunctionDeclaration: ({ id }, _state, ancestors) => declare(id, ancestors),
      ClassDeclaration: ({ id }, _state, ancestors) => declare(id, ancestors),
      AssignmentExpression({ left }, _state, ancestors): void {
        declare(left, ancestors);
        if (left.type !== 'MemberExpression' || left.object.type !== 'Identifier') return;
        if (GLOBAL_OBJECTS.includes(left.object.name) && left.property.type === 'Identifier')
          names.add(left.property.name);
      },
    });
  } catch {
    // Code that cannot be parsed does not run, so it defines nothing.
  }
  return [...names];
}
