import { z } from 'zod';
import { roleGranting } from '@/lib/contracts/access/roles';
import { problemSchema } from '@/lib/contracts/api/problem';
import { fileResponse, isSiteOperation, type Operation } from './operation';
import { PROBLEM_TYPE } from './problem-response';

/** Resources that are listed together. Any other gets a heading of its own. */
const TAGS: [tag: string, resources: string[]][] = [
  ['Sites', ['sites', 'site-names', 'origin-test', 'development', 'pause']],
  ['Settings', ['settings', 'defaults']],
  ['Statistics', ['stats']],
  ['Purging', ['purge', 'purges', 'purge-token']],
  ['Cache', ['cache', 'inspect']],
  ['Key checks', ['key-checks']],
  ['Optimisation', ['optimizations']],
  ['People', ['me', 'users', 'members', 'invite', 'setup']],
  ['System', ['health', 'proxies', 'openapi.json']],
];

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema, ...described } = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  return described;
}

function parameters({ path, query }: Operation): object[] {
  const { properties = {}, required = [] } = query ? jsonSchema(query, 'input') : {};
  return [
    ...Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
  ];
}

function requestBody({ method, body, documentedBody = body }: Operation): object | undefined {
  if (!documentedBody) return undefined;
  if (documentedBody === 'file') return { content: { 'application/octet-stream': {} } };
  const media = { schema: jsonSchema(documentedBody, 'input') };
  return {
    content: {
      'application/json': media,
      ...(method === 'PATCH' && { 'application/merge-patch+json': media }),
    },
  };
}

/** The resource that a path is about: `purge` for both /purge and /sites/{id}/purge. */
function tagOf({ path }: Operation): string {
  const [resource = 'sites'] = path
    .replace(/^\/api(?:\/v1)?(?:\/sites\/\{id\})?/, '')
    .split('/')
    .filter(Boolean);
  return (
    TAGS.find(([, resources]) => resources.includes(resource))?.[0] ??
    resource.replace(/^./, (first) => first.toUpperCase())
  );
}

function rightsNeeded(operation: Operation): string {
  const { needs, noStoredTokens } = operation;
  if (needs === 'nothing') return 'Needs no sign-in.';
  if (needs === 'administer') return 'For instance admins.';
  if (noStoredTokens) return 'For anyone who is signed in. Stored API tokens are refused.';
  const role = roleGranting(needs).toLowerCase();
  if (isSiteOperation(operation)) return `Needs the ${role} role on the site, or a higher one.`;
  if (needs === 'view') return 'For any caller. Lists hold only what their roles reach.';
  return `Needs the ${role} role on the sites that it touches, or a higher one.`;
}

function describe(operation: Operation): object {
  return {
    summary: operation.summary,
    description: rightsNeeded(operation),
    tags: [tagOf(operation)],
    ...(operation.needs === 'nothing' && { security: [] }),
    parameters: parameters(operation),
    requestBody: requestBody(operation),
    responses: {
      [operation.status ?? 200]: {
        description: 'Success.',
        content:
          operation.response === fileResponse
            ? { '*/*': {} }
            : { 'application/json': { schema: jsonSchema(operation.response, 'output') } },
      },
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

export function openApiDocument(operations: Operation[]): Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    (paths[operation.path] ??= {})[operation.method.toLowerCase()] = describe(operation);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Warmfront API', version: '1' },
    security: [{ token: [] }, { session: [] }],
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        session: { type: 'apiKey', in: 'cookie', name: 'warmfront.session' },
      },
      responses: {
        Problem: {
          description: 'An RFC 9457 problem document. `errors` names each bad field.',
          content: { [PROBLEM_TYPE]: { schema: jsonSchema(problemSchema, 'output') } },
        },
      },
    },
  };
}
