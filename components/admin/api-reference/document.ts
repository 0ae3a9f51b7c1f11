/** The parts of our OpenAPI document that the reference shows. */

export interface Schema {
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  minimum?: number;
  maximum?: number;
  maxLength?: number;
  maxItems?: number;
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
}

export type Content = Record<string, { schema?: Schema }>;

interface OperationObject {
  summary: string;
  description: string;
  tags: string[];
  security?: unknown[];
  parameters: { name: string; in: string; required: boolean; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApiDocument {
  paths: Record<string, Record<string, OperationObject>>;
  components: { responses: { Problem: { content: Content } } };
}

export interface Route extends OperationObject {
  method: string;
  path: string;
}

/** The routes in which every word of `search` occurs, under their tags. */
export function groupRoutes({ paths }: OpenApiDocument, search: string): [tag: string, routes: Route[]][] {
  const words = search.toLowerCase().split(/\s+/);
  const groups = new Map<string, Route[]>();
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const [tag = ''] = operation.tags;
      const text = `${method} ${path} ${operation.summary} ${tag}`.toLowerCase();
      if (!words.every((word) => text.includes(word))) continue;
      groups.set(tag, [...(groups.get(tag) ?? []), { ...operation, method: method.toUpperCase(), path }]);
    }
  }
  return [...groups];
}
