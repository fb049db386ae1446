namespace Cipc.Grains.Queries;

/// <summary>A handler as the API finds it: by the type of the query, which it knows only as an <see cref="IQuery{T}"/>.</summary>
internal interface IQueryHandler<TResult>
{
    Task<TResult> AnswerAsync(IQuery<TResult> query, CancellationToken cancellationToken);
}

/// <summary>Answers one kind of query. <see cref="GrainServices"/> lists the handlers.</summary>
internal abstract class QueryHandler<TQuery, TResult> : IQueryHandler<TResult>
    where TQuery : IQuery<TResult>
{
    public abstract Task<TResult> AnswerAsync(TQuery query, CancellationToken cancellationToken);

    Task<TResult> IQueryHandler<TResult>.AnswerAsync(IQuery<TResult> query, CancellationToken cancellationToken) =>
        AnswerAsync((TQuery)query, cancellationToken);
}
