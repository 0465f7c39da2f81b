// What each route takes and gives. `npm run types` writes the two files that this one reads.
// The second also declares `Api`, which has each of the API's models, such as `Api.Session`.

import type { paths as Requests } from "../../../.types_cache/requests.js";
import type { paths as Answers } from "../../../.types_cache/answers.js";

/** What lies under a row of keys, or undefined. */
type At<T, Keys> = Keys extends [infer Key, ...infer Rest]
  ? Key extends keyof T
    ? At<Exclude<T[Key], undefined>, Rest>
    : undefined
  : T;

type Operation<All, M extends Method, R extends string> = At<All, [`/api/v1${R}`, Lowercase<M>]>;

type ParamsIn<M extends Method, R extends string, Where> =
  At<Operation<Requests, M, R>, ["parameters", Where]> extends infer Found
    ? [Found] extends [undefined]
      ? {}
      : Found
    : never;

/** An address is text, and a parameter that is null or empty is left out of it. */
type InQuery<T> = {
  [Key in keyof T]:
    T[Key] | `${Extract<T[Key], boolean>}` | (undefined extends T[Key] ? null | "" : never);
};

type Json = ["content", "application/json"];

type Success<Responses> = {
  [Status in keyof Responses]: Status extends 204 ? null : At<Responses[Status], Json>;
}[keyof Responses & (200 | 201 | 202 | 204)];

/** Refuses a key that the route does not know. tsc alone lets it by in a variable or a spread. */
type NoOthers<Given, Wanted> = Given extends (infer Entry)[]
  ? NoOthers<Entry, Extract<Wanted, unknown[]>[number]>[]
  : { [Key in Exclude<keyof Given, keyof NonNullable<Wanted>>]?: undefined };

declare global {
  type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

  /** A route as the schema writes it, without the prefix: "/sessions/{id}/close". */
  type Route<M extends Method> = {
    [Path in keyof Requests]: [Requests[Path], Path] extends [
      Record<Lowercase<M>, object>,
      `/api/v1${infer R}`,
    ]
      ? R
      : never;
  }[keyof Requests];

  /** The parameters of the path and of the query, in one object. */
  type Params<M extends Method, R extends string> = ParamsIn<M, R, "path"> &
    InQuery<ParamsIn<M, R, "query">>;

  type JsonBody<M extends Method, R extends string> = At<
    Operation<Requests, M, R>,
    ["requestBody", ...Json]
  >;

  type Answer<M extends Method, R extends string> = Success<
    At<Operation<Answers, M, R>, ["responses"]>
  >;

  type Exactly<Given, Wanted> = Given & NoInfer<NoOthers<Given, Wanted>>;

  /** The arguments that follow a route. Only what the route does not need may be left out. */
  type Sent<M extends Method, R extends string, P, B> =
    Operation<Requests, M, R> extends { requestBody: { content: { "application/json": unknown } } }
      ? [params: Exactly<P, Params<M, R>>, body: Exactly<B, JsonBody<M, R>>]
      : {} extends Params<M, R>
        ? [params?: Exactly<P, Params<M, R>>, body?: Exactly<B, JsonBody<M, R>>]
        : [params: Exactly<P, Params<M, R>>, body?: Exactly<B, JsonBody<M, R>>];

  type Asked<R extends string, P, More extends unknown[] = []> =
    {} extends Params<"GET", R>
      ? [params?: Exactly<P, Params<"GET", R>>, ...More]
      : [params: Exactly<P, Params<"GET", R>>, ...More];

  type Call = <
    M extends Method,
    R extends Route<M>,
    P extends Params<M, R>,
    B extends JsonBody<M, R>,
  >(
    method: M,
    route: R,
    ...sent: Sent<M, R, P, B>
  ) => Promise<Answer<M, R>>;

  type Download = <
    M extends Method,
    R extends Route<M>,
    P extends Params<M, R>,
    B extends JsonBody<M, R>,
  >(
    method: M,
    route: R,
    ...sent: Sent<M, R, P, B>
  ) => Promise<unknown>;

  type Get = <R extends Route<"GET">, P extends Params<"GET", R>>(
    route: R,
    ...asked: Asked<R, P>
  ) => Promise<Answer<"GET", R>>;

  type Url = <R extends Route<"GET">, P extends Params<"GET", R>>(
    route: R,
    ...asked: Asked<R, P>
  ) => string;

  type Upload = <R extends Route<"POST">, P extends Params<"POST", R>>(
    route: R,
    params: Exactly<P, Params<"POST", R>>,
    file: File,
    headers?: ParamsIn<"POST", R, "header">,
  ) => Promise<Answer<"POST", R>>;

  type Fetch = <R extends Route<"GET">, P extends Params<"GET", R>>(
    name: string,
    route: R,
    ...asked: Asked<R, P, [version?: string | number]>
  ) => Fetched<Answer<"GET", R>>;

  /** A route that can be fetched with no parameters. */
  type PlainRoute = { [R in Route<"GET">]: {} extends Params<"GET", R> ? R : never }[Route<"GET">];

  type Watch = <R extends PlainRoute>(route: R, everyMs?: number) => Fetched<Answer<"GET", R>>;

  interface Fetched<T> {
    value: T | null;
    error: Refusal | null;
    gotMs: number;
  }

  type Refusal = import("../lib/api.js").Refusal;
}
