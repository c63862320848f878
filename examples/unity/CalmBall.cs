// A ball that grows with calm and hops on the trigger "jump". Add it to a sphere that rests on a plane.

using UnityEngine;

[RequireComponent(typeof(AffectLink), typeof(Rigidbody))]
public class CalmBall : MonoBehaviour
{
    AffectLink link;

    void Start()
    {
        link = GetComponent<AffectLink>();
        link.Triggered += trigger =>
        {
            if (trigger == "jump") GetComponent<Rigidbody>().AddForce(Vector3.up * 5, ForceMode.Impulse);
        };
    }

    void Update()
    {
        if (link.TryMeasure("calm", out float calm)) transform.localScale = Vector3.one * (0.5f + calm);
    }

    // Call these from your game, to teach the model how exciting the player found a level.
    public void BeginLevel() => link.Mark("trial_start");

    public void EndLevel() => link.Mark("trial_end");

    public void Rate(int stars) => link.Mark($"rating arousal={stars} scale=1-5");
}
