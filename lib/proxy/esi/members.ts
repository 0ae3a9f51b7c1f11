import { z } from 'zod';
import { attached } from '@/lib/cache/attached';
import { wholeBody } from '@/lib/cache/esi/parse';
import { AssemblyError, type Template } from './template';

/** With `member="…"`, one request to the origin fills in many places of a page, such as every price of a list. */

const membersSchema = z.record(z.string(), z.string());
const parsed = attached<Template, Map<string, string>>();

function membersIn(body: Buffer): Map<string, string> {
  try {
    return new Map(Object.entries(membersSchema.parse(JSON.parse(body.toString()))));
  } catch {
    return new Map();
  }
}

/** One string of a fragment that is a JSON object. ESI markup in it is not acted on. */
export function memberOf(fragment: Template, name: string): Template {
  const members = parsed.get(fragment) ?? membersIn(fragment.bodies.identity);
  parsed.set(fragment, members);
  const text = members.get(name);
  if (text === undefined)
    throw new AssemblyError('fragment-member', 'A fragment lacks the member that an include names.');
  const identity = Buffer.from(text);
  return { ...fragment, parts: wholeBody(identity), bodies: { identity } };
}
